"""Measurements with a correlator."""

import math
from typing import Annotated

import numpy as np

from ..analysis.correlation import fit_ringing
from ..core.errors import VlabError
from ..core.views import Axis, Floats, Plot, Series
from ..engine.bench import Bench, samples_in, simulation_of
from .arguments import Seconds, instrument
from .definition import measurement
from .results import Result, Value
from .sweeps import fresh_trials, linger, preview

Correlator = Annotated[str, instrument("correlator")]
_PARTS = 10  # of a run, whose scatter gives the standard errors
_WATCHED = 4.0  # seconds of a run that go at the bench's own pace


def _gather(bench: Bench, meter: str, duration: float, settle: float = 0.0) -> tuple[Plot, Floats]:
    """The correlator's plot, and its curve with each part of the run left out in turn."""
    correlator, part, totals = bench[meter], max(1, samples_in(duration, bench.dt) // _PARTS), []
    if not correlator.plot().series:
        raise VlabError(f"{correlator.plot().note.lower()} first", meter)
    with bench.turned({f"{meter}.running": True, f"{meter}.averaging": "linear"}):
        bench.reset(fresh_trials(bench, 1))
        if settle:
            bench.advance(samples_in(settle, bench.dt))
            bench.press(f"{meter}.clear")
        for number in range(1, _PARTS + 1):
            watched = min(part, max(0, round((_WATCHED - bench.time) / bench.dt)))
            bench.advance(watched)
            with simulation_of(bench).pace.hurried():
                bench.advance(part - watched)
            with simulation_of(bench).lock:
                plot = correlator.plot()
            totals.append(number * plot.series[0].y)
            preview(plot)
            linger(bench, 0.0 if watched == part else 0.15)
    return plot, (totals[-1] - np.diff(totals, axis=0, prepend=0)) / (_PARTS - 1)


def _error(left_out: Floats) -> Floats:
    return np.asarray(left_out.std(axis=0) * math.sqrt(_PARTS - 1))


def _banded(lags: Floats, curve: Floats, left_out: Floats) -> Series:
    margin = 2.26 * _error(left_out)  # Student's t for nine degrees of freedom
    return Series(lags, curve, "measured", interval=(curve - margin, curve + margin))


@measurement(peak=None, peak_lag="s", trough=None, trough_lag="s")
def correlogram(bench: Bench, meter: Correlator = "", duration: Seconds = 15.0) -> Result:
    """What a correlator on the bench gathers in one run. Errors are from the scatter of ten parts of it."""
    plot, left_out = _gather(bench, meter, duration)
    lags, curve, error = plot.series[0].x, plot.series[0].y, _error(left_out)
    if np.isnan(curve).all():
        return Result(
            dict.fromkeys(correlogram.values, Value(math.nan)), note="the correlator gathered nothing"
        )
    values: dict[str, Value] = {}
    for name, index in (("peak", np.nanargmax(curve)), ("trough", np.nanargmin(curve))):
        values |= {
            name: Value(curve[index], plot.y.unit, error[index]),
            f"{name}_lag": Value(lags[index], "s"),
        }
    return Result(values, Plot(plot.x, plot.y, [_banded(lags, curve, left_out)]))


@measurement(frequency="Hz", decay_time="s", undershoot="%", plateau="%", half_period="s")
def ringing(
    bench: Bench,
    meter: Correlator = "",
    duration: Seconds = 60.0,
    skip: Seconds = 1e-3,
    settle: Seconds = 0.0,
) -> Result:
    """The shape of a correlogram, scaled to its peak, with the damped sine of an RLC circuit fitted after
    `skip`.

    `undershoot` is the depth of its trough, and `plateau` its mean from 0.75 to 1.75 ms. `half_period` is
    from the fitted sine's trough to its next crest. The first `settle` of the run is left out, which matters
    when a steady current is switched on at time zero.
    """
    plot, left_out = _gather(bench, meter, duration, settle)
    lags, curves = plot.series[0].x, np.array([plot.series[0].y, *left_out])
    late, shoulder = lags >= skip, (lags >= 0.75e-3) & (lags <= 1.75e-3)
    if not (
        np.isfinite(curves).all() and (curves.max(axis=1) > 0).all() and late.sum() > 10 and shoulder.any()
    ):
        problem = "the correlogram has no peak, or too few points at positive lags"
        return Result(dict.fromkeys(ringing.values, Value(math.nan)), note=problem)
    curves /= curves.max(axis=1, keepdims=True)
    whole = fit_ringing(lags[late], curves[0, late])
    fits = [whole, *(fit_ringing(lags[late], curve[late], whole) for curve in curves[1:])]
    trough = int(curves[0].argmin())
    estimates = np.array(
        [
            (fit.frequency, fit.decay_time, -curve[trough], curve[shoulder].mean(), 0.5 / fit.frequency)
            for fit, curve in zip(fits, curves, strict=True)
        ]
    )
    values = {
        name: Value(value, unit or "", error)
        for (name, unit), value, error in zip(
            ringing.values.items(), estimates[0], _error(estimates[1:]), strict=True
        )
    }
    series, note = [_banded(lags, curves[0], curves[1:])], ""
    if whole.frequency * whole.decay_time < 0.1 or not values["frequency"].error < 0.25 * whole.frequency:
        values |= {"frequency": Value(math.nan, "Hz"), "decay_time": Value(math.nan, "s")}
        values["half_period"] = Value(math.nan, "s")
        note = "it is too damped to have a frequency"
    else:
        series.append(Series(lags[late], whole.curve, "RLC fit", "fit"))
    return Result(values, Plot(plot.x, Axis("Correlation over its peak"), series), note, {"scaled": True})
