"""The compound action potential of a whole nerve."""

import math
from typing import Annotated, Literal

import numpy as np

from ..core.errors import VlabError
from ..core.views import Axis, Floats, Plot, Series
from ..engine.bench import Bench
from .arguments import Seconds, Stimulator, Trials, instrument, quantity
from .definition import measurement
from .results import Result, Value
from .sweeps import fresh_trials, linger, show_sweeps

Nerve = Annotated[str, instrument("nerve_trunk")]
Distance = Annotated[float, quantity("1 cm", "6 cm")]
LEAST_RESPONSE = 1e-7  # volts
TIME, POTENTIAL = Axis("Time from the stimulus", "s"), Axis("Potential", "V")


def _quiet(nerve: str, stimulus: str) -> dict[str, object]:
    return {f"{stimulus}.mode": "once", f"{nerve}.artefact": "0 %"}


def _sweep(bench: Bench, nerve: str, stimulus: str, duration: float) -> tuple[Floats, Floats]:
    """From the first pulse on, without the artefact."""
    delay = bench[stimulus].delay
    with bench.turned(_quiet(nerve, stimulus)):
        bench.reset(fresh_trials(bench, 1))
        time, voltage = bench.run(delay + max(duration, 3 * bench.dt), [f"{nerve}.voltage"]).values()
        linger(bench, 0.3)
    return time[time >= delay] - delay, voltage[time >= delay]


def _peak(t: Floats, v: Floats) -> tuple[float, float, str]:
    """Its height, its time by a parabola, and why either is missing."""
    top = int(v.argmax())
    if v[top] < LEAST_RESPONSE:
        return 0.0, math.nan, "no spike reached the electrode within `duration`"
    if not 0 < top < len(v) - 1:
        return math.nan, math.nan, "the response had not reached its peak; lengthen `duration`"
    left, middle, right = v[top - 1 : top + 2]
    return (
        float(middle),
        float(t[top] + (t[1] - t[0]) * (left - right) / (2 * (left - 2 * middle + right))),
        "",
    )


def _half_height(t: Floats, v: Floats) -> tuple[float, float, str]:
    """When the highest peak is half way up and half way down, and why if it is not."""
    peak, _, note = _peak(t, v)
    low, top = np.flatnonzero(v < peak / 2), v.argmax()
    if note or not (low.size and low[0] < top < low[-1]):
        return math.nan, math.nan, note or "the response had not fallen to half; lengthen `duration`"
    up, down = low[low < top][-1], low[low > top][0]
    rise, fall = (float(np.interp(peak / 2, v[at], t[at])) for at in ([up, up + 1], [down, down - 1]))
    return rise, fall, ""


@measurement(peak="V", latency="s", onset="s", width="s", trough="V")
def compound_potential(
    bench: Bench, nerve: Nerve = "", stimulus: Stimulator = "", duration: Seconds = 0.01
) -> Result:
    """One sweep without the artefact: the highest peak, its time from the stimulus, the `onset` and
    width at half height, and the lowest point.
    """
    t, v = _sweep(bench, nerve, stimulus, duration)
    (peak, latency, _), (rise, fall, note) = _peak(t, v), _half_height(t, v)
    values = {"peak": Value(peak, "V"), "latency": Value(latency, "s"), "onset": Value(rise, "s")}
    values |= {"width": Value(fall - rise, "s"), "trough": Value(float(v.min()), "V")}
    return Result(values, Plot(TIME, POTENTIAL, [Series(t, v, "measured")]), note)


@measurement(velocity="m/s")
def nerve_velocity(
    bench: Bench,
    nerve: Nerve = "",
    stimulus: Stimulator = "",
    near: Distance = 0.02,
    far: Distance = 0.05,
    duration: Seconds = 0.012,
    timed_at: Literal["peak", "onset"] = "peak",
) -> Result:
    """The velocity of the highest wave, timed at two distances: at its peak, or half way up as the scope
    does.
    """
    if far - near < 0.005:
        raise VlabError("it should be at least 5 mm beyond `near`", "far")
    series, arrivals = [], []
    for name, distance in (("near", near), ("far", far)):
        with bench.turned({f"{nerve}.distance": f"{distance} m"}):
            t, v = _sweep(bench, nerve, stimulus, duration)
        series.append(Series(t, v, name, "line" if name == "near" else "fit"))
        arrivals.append(_peak(t, v)[1:] if timed_at == "peak" else _half_height(t, v)[::2])
    (first, note), (second, other) = arrivals
    if second <= first:
        second, note = math.nan, "the highest peaks at the two distances are not the same wave"
    velocity = Value((far - near) / (second - first), "m/s")
    return Result({"velocity": velocity}, Plot(TIME, POTENTIAL, series), note or other)


@measurement(ratio="")
def nerve_recovery(
    bench: Bench, nerve: Nerve = "", stimulus: Stimulator = "", duration: Seconds = 0.008
) -> Result:
    """The peak that a second pulse adds, at the generator's `interval`, over the peak for one pulse."""
    sweeps = []
    for pulses in (1, 2):
        with bench.turned({f"{stimulus}.pulses": pulses}):
            t, v = _sweep(bench, nerve, stimulus, bench[stimulus].interval + duration)
        sweeps.append(v)
    single, pair = sweeps
    later = t >= bench[stimulus].interval
    (first, _, note), added = _peak(t, single), (pair - single)[later]
    if not note and added.max() > first / 100 and added.argmax() == len(added) - 1:
        note = "the second response had not reached its peak; lengthen `duration`"
    ratio = math.nan if note else float(added.max()) / first
    return Result({"ratio": Value(ratio)}, Plot(TIME, POTENTIAL, [Series(t, pair, "measured")]), note)


@measurement(recruited="")
def recruitment(
    bench: Bench,
    nerve: Nerve = "",
    stimulus: Stimulator = "",
    maximal: Annotated[float, quantity("1 mV", "1000 V")] = 30.0,
    trials: Trials = 20,
    duration: Seconds = 0.02,
) -> Result:
    """The area of the response, with the nerve crushed, over that for a `maximal` stimulus."""
    port, end = f"{nerve}.voltage", bench[stimulus].delay + duration
    with bench.turned(_quiet(nerve, stimulus) | {f"{nerve}.crushed": True}):
        first = fresh_trials(bench, trials)
        show_sweeps(bench, first, 1, end)
        sweeps = np.asarray(bench.trials(trials, end, [port], first=first)[port])
        with bench.turned({f"{stimulus}.amplitude": f"{maximal} V"}):
            (whole,) = np.asarray(bench.trials(1, end, [port], first=fresh_trials(bench, 1))[port])
    if whole.max() < LEAST_RESPONSE:
        return Result({"recruited": Value(math.nan)}, note="even the maximal stimulus gave no response")
    if whole[-len(whole) // 10 :].max() > 1e-4 * whole.max():
        return Result({"recruited": Value(math.nan)}, note="the response was not over; lengthen `duration`")
    return Result({"recruited": Value.mean(sweeps.sum(axis=1) / whole.sum())})
