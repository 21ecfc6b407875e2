"""How often, and how soon, a stimulus is answered."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal

import numpy as np

from ..analysis.probit import Estimate, ProbitFit, fit_probit, wilson
from ..core import units
from ..core.views import Axis, Floats, Plot, Series
from ..engine.bench import Bench, simulation_of
from .arguments import KnobName, Setting, Spikes, Stimulator, Trials, Window, count, quantity
from .definition import measurement
from .regeneration import objection
from .results import Result, Value
from .sweeps import as_array, fired_trials, first_responses, preview, response_window, single_shot
from .thresholds import bisect

_SCOUTS = 128  # trials at each try while looking for the threshold region


def _threshold_region(
    bench: Bench, knob: str, stimulus: str, response: str, window: Window, spikes: int
) -> tuple[float, float, str]:
    """Roughly, the 50 % point and the spread; or NaN and why not."""
    first, seen = simulation_of(bench).trials_used, dict[float, float]()

    def reaches(share: float) -> bool:
        if bench.get(knob) not in seen:
            simulation_of(
                bench
            ).trials_used = first  # the same noise at each try, so that the share only rises
            duration = response_window(bench, stimulus, window)
            seen[bench.get(knob)] = float(fired_trials(bench, response, _SCOUTS, duration, spikes, 0).mean())
        return seen[bench.get(knob)] >= share

    start, points = bench.get(knob), []
    for share in (0.5, 0.16, 0.84):
        bench.set(knob, start)  # the three searches then share most of their tries
        found, problem = bisect(bench, knob, lambda share=share: reaches(share), 1e-4)  # type: ignore[misc]
        if problem:
            return math.nan, math.nan, problem
        points.append(found)
    return points[0], max(abs(points[2] - points[1]) / 2, 2e-4 * abs(points[0])), ""


def _upward(p: Floats, axes: str) -> Floats:
    from scipy.special import ndtri

    return 5 + ndtri(np.where((p > 1e-4) & (p < 1 - 1e-4), p, np.nan)) if axes == "probit" else p


def _plot(
    knob: str,
    unit: str,
    levels: Floats,
    fired: Floats,
    trials: int,
    fit: ProbitFit | None,
    axes: str,
    sign: float = 1.0,
    reference: float = 0.0,
) -> Plot:
    relative = axes != "plain" and fit is not None and math.isfinite(fit.threshold.value)
    scale = reference or (sign * fit.threshold.value if fit and relative else 1.0)
    name = knob.partition(".")[2].replace("_", " ").capitalize()
    x = Axis(f"{name} over threshold", "%") if relative else Axis(name, unit)
    x = Axis(f"{name} over the reference", "%") if reference else x
    y = Axis("Probit") if axes == "probit" else Axis("Probability of response", "%", limits=(-0.03, 1.03))

    upward = partial(_upward, axes=axes)
    low, high = wilson(fired, trials)
    series = [
        Series(levels / scale, upward(fired / trials), "measured", "points", (upward(low), upward(high)), 0)
    ]
    if fit and not fit.problem and name == "Amplitude":  # against other knobs the curve need not be Gaussian
        fine = np.linspace(levels.min(), levels.max(), 120)
        series.append(
            Series(fine / scale, upward(fit.probability(sign * fine)), "probit fit", "fit", colour=0)
        )
    return Plot(x, y, series)


@measurement(threshold="knob", spread="knob", relative_spread="", goodness="", highest="%")
def firing_probability(
    bench: Bench,
    stimulus: Stimulator = "",
    response: Spikes = "",
    trials: Trials = 100,
    levels: Sequence[Setting] = (),
    points: Annotated[int, count(2, 200)] = 9,
    step: Annotated[float | None, quantity("0.001 %", "50 %")] = None,
    knob: KnobName = "",
    window: Window = None,
    axes: Literal["plain", "standardised", "probit"] = "plain",
    reference: Setting | None = None,
    spikes: Annotated[int, count(1, 1000)] = 1,
) -> Result:
    """The share of trials that fire at each amplitude, or setting of `knob`, with a probit fit.

    Without `levels` it finds the threshold region and spreads `points` over it, or `step` of the
    threshold apart. `goodness` is the fit's χ² probability, and `highest` the largest share. With
    `reference`, the levels are plotted as shares of that and not each of its own threshold, so that a shift
    of threshold shows. To fire is to give at least `spikes`, so 2 passes over a conditioning spike.
    """
    knob = knob or f"{stimulus}.amplitude"
    unit, used, fired, problem = bench.unit(knob), list[float](), list[int](), ""
    if why := objection(bench.patch, response):
        data = {"knob": knob, "levels": np.empty(0), "axes": axes}
        return replace(firing_probability.undetermined(why, unit=unit), data=data)
    with single_shot(bench, stimulus, knob):
        if not levels:
            middle, spread, problem = _threshold_region(bench, knob, stimulus, response, window, spikes)
            gap = step * middle if step else math.copysign(4.4 * spread / (points - 1), middle)
            grid = middle + gap * (np.arange(points) - (points - 1) / 2)
            levels = grid[grid * middle > 0].tolist()
        for level in levels:
            bench.set(knob, level)
            used.append(bench.get(knob))
            duration = response_window(bench, stimulus, window)
            fired.append(int(fired_trials(bench, response, trials, duration, spikes).sum()))
            preview(_plot(knob, unit, as_array(used), as_array(fired), trials, None, "plain"))
    x, k = as_array(used), as_array(fired)
    sign = -1.0 if x.size and x.max() <= 0 else 1.0  # a hyperpolarising stimulus grows downwards
    fit = fit_probit(sign * x, trials, k)
    middle, error, *ends = fit.threshold
    low, high = sorted(sign * end for end in ends)
    common = 0.0 if reference is None else units.to_si(reference, unit)
    best = k.max(initial=0.0) / trials
    values = {
        "threshold": Value(sign * middle, unit, error, low, high),
        "spread": _value(fit.spread, units.of_difference(unit)),
        # A temperature has no zero from which a share of it would mean anything.
        "relative_spread": Value(math.nan) if unit == "degC" else _value(fit.relative_spread, ""),
        "goodness": Value(fit.goodness),
        "highest": Value(best, "%", math.sqrt(best * (1 - best) / trials)),
    }
    return Result(
        values,
        _plot(knob, unit, x, k, trials, fit, axes, sign, common) if x.size else None,
        problem or fit.problem,
        {"knob": knob, "levels": x, "axes": axes, "reference": common},
    )


def predicted_probability(measured: Result, probability: Callable[[float], float]) -> Result:
    """A theory for `firing_probability`, given its chance of firing at a level.

    The values come from the same fit at the same levels, so that like is compared with like.
    """
    levels, unit = measured.data["levels"], measured.values["threshold"].unit
    if not measured.plot:
        return Result(dict.fromkeys(("threshold", "relative_spread"), Value(math.nan)))
    fit = fit_probit(levels, 1e6, 1e6 * as_array([probability(level) for level in levels]))
    fine = np.linspace(levels.min(), levels.max(), 60)
    curve = as_array([probability(level) for level in fine])
    axes, scale = measured.data["axes"], fit.threshold.value if measured.plot.x.unit == "%" else 1.0
    scale = measured.data.get("reference") or scale
    values = {
        "threshold": Value(fit.threshold.value, unit),
        "relative_spread": Value(fit.relative_spread.value),
    }
    return Result(
        values, Plot(measured.plot.x, measured.plot.y, [Series(fine / scale, _upward(curve, axes), "theory")])
    )


def _value(estimate: Estimate, unit: str) -> Value:
    return Value(estimate.value, unit, estimate.error, estimate.low, estimate.high)


@measurement(mean="s", deviation="s", skewness="", probability="%")
def latency(
    bench: Bench,
    stimulus: Stimulator = "",
    response: Spikes = "",
    trials: Trials = 1000,
    window: Window = None,
    bins: Annotated[int, count(2, 1000)] = 40,
) -> Result:
    """The time from a stimulus's onset to the first response, over the trials that have one."""
    if why := objection(bench.patch, response):
        return latency.undetermined(why)
    with single_shot(bench, stimulus):
        times = first_responses(bench, response, trials, response_window(bench, stimulus, window), 6)
    times = times[np.isfinite(times)] - bench[stimulus].delay
    early, times = int(np.count_nonzero(times < 0)), times[times >= 0]
    count, share = len(times), len(times) / max(trials - early, 1)
    values = {"mean": Value.mean(times, "s"), "deviation": Value(math.nan, "s"), "skewness": Value(math.nan)}
    values["probability"] = Value(share, "%", math.sqrt(share * (1 - share) / max(trials - early, 1)))
    note = f"{early} trials fired before the stimulus and were left out" if early else ""
    if not count:
        return Result(values, note=note or "no trial fired")
    if np.ptp(times) > 0:
        deviation = float(times.std(ddof=1))
        z = (times - times.mean()) / deviation
        skewness = float(np.mean(z**3))
        # Standard errors from each trial's influence, since latencies are far from normal.
        values["deviation"] = Value(deviation, "s", deviation * float(np.std(z**2)) / (2 * math.sqrt(count)))
        values["skewness"] = Value(
            skewness, "", float(np.std(z**3 - 3 * z - 1.5 * skewness * z**2)) / math.sqrt(count)
        )
    elif count > 1:
        values["deviation"] = Value(0.0, "s")
    counts, edges = np.histogram(times, bins, (times.min(), max(times.max(), times.min() + bench.dt)))
    plot = Plot(
        Axis("Latency", "s"),
        Axis("Responses per ms"),
        [Series(edges, counts / np.diff(edges) / 1e3 / trials, "measured", "bars")],
    )
    return Result(values, plot, note)
