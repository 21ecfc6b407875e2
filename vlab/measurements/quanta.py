"""Quantal analysis of end-plate potentials."""

import math
from typing import Annotated

import numpy as np

from ..core.errors import VlabError
from ..core.views import Floats
from ..engine.bench import Bench, samples_in, simulation_of
from .arguments import Seconds, instrument
from .definition import measurement
from .results import Result, Value
from .sweeps import fresh_trials, linger, preview

Analyser = Annotated[str, instrument("quantal_analyser")]
_FEWEST = 10  # of anything counted, for a standard error to be trusted
_PARTS = 10  # of a run, after each of which a watcher sees the histogram
_LINEAR = 0.15  # the share of the driving force up to which responses can be corrected
_COINCIDENT = 4e-3  # seconds in which a miniature passes for a response
_UNCORRECTABLE = "responses are too large to correct; check the analyser's driving force"
_NONE = Value(math.nan)


def _error(*influences: Floats) -> float:
    """The delta method, from each sample's influence in independent sets."""
    return math.sqrt(sum(float(each.var(ddof=1)) / len(each) for each in influences))


def _estimates(evoked: Floats, minis: Floats, failures: int, bent: float, chance: float) -> Result:
    """`bent` is the mean response over the driving force; `chance` that of a miniature at a stimulus."""
    count, notes = len(evoked), []
    x, q = evoked / evoked.mean(), minis / minis.mean()
    ratio, variance = float(evoked.mean() / minis.mean()), float((q**2).mean() / x.var(ddof=1))
    # Influences on the logarithms of the two estimates.
    of_x, of_q = 2 * x - (x - 1) ** 2 / x.var(), q**2 / (q**2).mean() - 2 * q
    values = {
        "by_failures": _NONE,
        "by_ratio": Value(ratio, "", math.hypot(ratio * math.hypot(_error(x, q), bent / 4), chance)),
        "by_variance": Value(
            variance, "", math.hypot(variance * math.hypot(_error(of_x, of_q), bent / 2), chance)
        ),
    }
    # Under Poisson's law the two agree, and binomial release parts them by about 1 − p.
    if abs(math.log(variance / ratio)) > 3.5 * math.hypot(_error(of_x - x, of_q + q), 3 * bent / 4):
        note = "the variance is far from that of Poisson release, which failures and variance both assume"
        return Result(values | {"by_variance": _NONE}, note=note)
    if failures < _FEWEST:
        notes.append(
            f"{failures or 'no'} failures, too few to count quanta by; lower the calcium or run longer"
        )
    else:
        error = math.hypot(math.sqrt(1 / failures - 1 / count), chance)
        values["by_failures"] = Value(math.log(count / failures), "", error)
    return Result(values, note="; ".join(notes))


@measurement(by_failures="", by_ratio="", by_variance="", mean="V", miniature="V", apparent="")
def quantal_content(bench: Bench, meter: Analyser = "", duration: Seconds = 100.0) -> Result:
    """Quanta per stimulus in three ways, from what a quantal analyser finds in one run.

    `by_failures` is ln(stimuli/failures); `by_ratio` is `mean`/`miniature`; `by_variance` is
    (1 + c²) mean²/variance, with c the miniatures' coefficient of variation. All three use the analyser's
    correction, or McLachlan and Martin's if it has none. The errors allow for its being approximate, and for
    miniatures that coincide with stimuli. `apparent` is the ratio of the analyser's own figures, at any size.
    """
    analyser = bench[meter]
    if not bench.source(meter).sources("voltage"):
        raise VlabError("it has nothing to measure; cable a fibre's voltage to it", meter)
    bench.reset(fresh_trials(bench, 1))
    for _ in range(_PARTS):
        with simulation_of(bench).pace.hurried():
            bench.advance(max(1, samples_in(duration, bench.dt) // _PARTS))
        with simulation_of(bench).lock:
            analyser = bench[meter]
            plot = analyser.plot()
        preview(plot)
        linger(bench, 0.15)

    evoked, minis = analyser.amplitudes()
    values, why = dict.fromkeys(quantal_content.values, _NONE), analyser.doubt()
    if not math.isnan(analyser.mean):
        values["mean"] = Value.mean(evoked, "V")
    if not why and len(minis) < _FEWEST:
        why = "too few miniatures: they are lost in the noise or under the threshold, or the run is too short"
    if why:
        return Result(values, plot, why)
    values["miniature"] = Value.mean(minis, "V")
    if len(evoked) - analyser.failed < _FEWEST:
        return Result(values, plot, "too few responses; stimulate for longer, or raise the calcium")
    if np.isnan(evoked).any() or np.isnan(minis).any():
        return Result(values, plot, _UNCORRECTABLE)
    ratio = float(evoked.mean() / minis.mean())
    values["apparent"] = Value(ratio, "", abs(ratio) * _error(evoked / evoked.mean(), minis / minis.mean()))
    if not 0 < (bent := float(analyser.evoked.mean() / analyser.driving_force)) <= _LINEAR:
        return Result(
            values, plot, "responses are too large to add linearly, or to correct well; lower the calcium"
        )
    evoked, minis = analyser.amplitudes("McLachlan-Martin" if analyser.correction == "none" else "")
    if np.isnan(evoked).any() or np.isnan(minis).any():
        return Result(values, plot, _UNCORRECTABLE)
    found = _estimates(evoked, minis, analyser.failed, bent, _COINCIDENT * len(minis) / analyser.listened)
    return Result(values | dict(found.values), plot, found.note)
