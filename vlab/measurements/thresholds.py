"""Searching for the stimulus that just fires."""

import math
from collections.abc import Callable, Sequence
from typing import Annotated

import numpy as np

from ..core.knobs import Knob
from ..core.units import alike
from ..core.views import Axis, Plot, Series
from ..engine.bench import Bench, simulation_of
from ..engine.patch import Patch
from .arguments import KnobName, Spikes, Stimulator, Trials, Window, count, quantity
from .definition import measurement
from .regeneration import GRADED, jumps, objection, rests_above_its_level, voltage_of
from .results import Result, Value
from .sweeps import (
    as_array,
    fired_trials,
    preview,
    response_window,
    single_shot,
)

Precision = Annotated[float, quantity("1e-7 %", "10 %")]
_LONGEST = 10.0  # seconds, to which a search takes a time
_DURATIONS = ("0.05 ms", "0.1 ms", "0.2 ms", "0.5 ms", "1 ms", "2 ms", "5 ms", "10 ms", "20 ms")


def bisect(bench: Bench, knob: str, fires: Callable[[], bool], precision: float) -> tuple[float, str]:
    """The least size of a knob, with its present sign, at which `fires` holds; or NaN and why not."""
    declared = bench.patch.knob(knob)
    assert isinstance(declared, Knob)
    low, high = declared.limits(bench.patch.signal_unit(knob))
    start = bench.get(knob) or high * 1e-6
    sign, most = math.copysign(1.0, start), abs(high if start > 0 else low)
    least = max(low, abs(start) * 1e-9)
    if alike(declared.unit(""), "s"):
        most, least = (
            min(most, max(_LONGEST, 100 * abs(start))),
            max(least, bench.dt * knob.endswith(".interval")),
        )

    def test(size: float) -> bool:
        bench.set(knob, sign * size)
        return fires()

    weak = strong = min(abs(start), most)
    if test(weak):
        while test(weak := max(strong / 2, least)):
            if (strong := weak) <= least:
                return math.nan, f"it fires however small {knob} is"
    else:
        while not test(strong := min(2 * weak, most)):
            if (weak := strong) >= most:
                return math.nan, f"it does not fire however large {knob} is"
    while strong - weak > precision * strong:
        middle = (weak + strong) / 2
        weak, strong = (weak, middle) if test(middle) else (middle, strong)
    return sign * (weak + strong) / 2, ""


def _search(
    bench: Bench,
    knob: str,
    stimulus: str,
    response: str,
    window: Window,
    trials: int,
    precision: float,
    spikes: int = 1,
    largest: bool = False,
) -> tuple[float, str]:
    first, tried = simulation_of(bench).trials_used, list[float]()

    def fires() -> bool:
        simulation_of(bench).trials_used = first  # the same noise each time, or the search would wander
        tried.append(bench.get(knob))
        duration, shown = response_window(bench, stimulus, window), int(len(tried) < 7)
        fired = fired_trials(bench, response, trials, duration, spikes, shown)
        return bool(np.mean(fired) >= 0.5) != largest

    def span(patch: Patch) -> tuple[float, float]:
        """Of the response in question: with several pulses, that to the last."""
        pulse = patch.settings(stimulus).probe(patch.dt)
        last = pulse.delay + (pulse.pulses - 1) * pulse.interval  # type: ignore[attr-defined]
        return last * (spikes > 1), last + patch.value(f"{stimulus}.duration") + (
            0.015 if window is None else window
        )

    found, problem = bisect(bench, knob, fires, precision)
    if problem and rests_above_its_level(bench.patch, response):
        return math.nan, "it rests too depolarised to give a spike"
    if not problem and 1 < spikes <= bench[stimulus].pulses:
        duration = response_window(bench, stimulus, window)
        ports = [response, *filter(None, [voltage_of(bench.patch, response)])]
        with bench.turned({f"{stimulus}.pulses": 1}):
            alone = bench.trials(1, duration, ports, first=first)
        swings = (
            len(ports) > 1 and duration > 0.1 and np.ptp(alone[ports[1]][0, -round(0.05 / bench.dt) :]) > 0.02
        )
        if trials == 1 and (swings or len(alone[response][0]) >= spikes):
            return math.nan, "it goes on firing after the first pulse alone"
    if not problem and (trials > 1 or precision > 1e-3) and (why := objection(bench.patch, response)):
        return math.nan, why
    # A train's further spikes under one long pulse have peaks that this cannot tell apart.
    judged = trials == 1 and precision <= 1e-3 and spikes <= bench[stimulus].pulses
    if not problem and judged and not jumps(bench, knob, found, first, response, span):
        return math.nan, GRADED
    return found, f"there is no largest {knob} that fires" if largest and problem else problem


@measurement(threshold="knob")
def threshold(
    bench: Bench,
    stimulus: Stimulator = "",
    response: Spikes = "",
    knob: KnobName = "",
    window: Window = None,
    trials: Trials = 1,
    precision: Precision = 1e-5,
    spikes: Annotated[int, count(1, 1000)] = 1,
    largest: bool = False,
) -> Result:
    """The least amplitude, or setting of `knob`, that fires in half of `trials`. It keeps the knob's sign.

    To fire is to give at least `spikes`. With `largest`, it is the largest setting that fires, as for an
    interval.
    """
    knob = knob or f"{stimulus}.amplitude"
    with single_shot(bench, stimulus, knob):
        found, problem = _search(bench, knob, stimulus, response, window, trials, precision, spikes, largest)
    return Result({"threshold": Value(found, bench.unit(knob))}, note=problem)


@measurement(rheobase="knob", chronaxie="s")
def strength_duration(
    bench: Bench,
    stimulus: Stimulator = "",
    response: Spikes = "",
    durations: Sequence[Annotated[float, quantity("0.1 us", "100 s")]] = _DURATIONS,  # type: ignore[assignment]
    window: Window = None,
    trials: Trials = 1,
) -> Result:
    """The threshold at each duration.

    Rheobase is that of the longest; chronaxie, the duration at twice that.
    """
    amplitude, duration = f"{stimulus}.amplitude", f"{stimulus}.duration"
    axes = (
        Axis("Duration", "s", log=True),
        Axis("Threshold", bench.unit(amplitude), log=bench.get(amplitude) >= 0),
    )
    lengths, found, problems = sorted(durations, reverse=True), list[float](), list[str]()
    plot, chronaxie = Plot(*axes), math.nan
    with single_shot(bench, stimulus, amplitude, duration):
        for length in lengths:
            bench.set(
                {
                    duration: length,
                    amplitude: next((x for x in found[::-1] if math.isfinite(x)), bench.get(amplitude)),
                }
            )
            level, problem = _search(bench, amplitude, stimulus, response, window, trials, 1e-5)
            found, problems = [*found, level], [*problems, problem]
            preview(
                plot := Plot(
                    *axes,
                    [
                        Series(
                            as_array(lengths[: len(found)][::-1]), as_array(found[::-1]), "measured", "points"
                        )
                    ],
                )
            )
        rheobase = found[0] if found else math.nan
        if abs(2 * rheobase) <= bench.patch.knob(amplitude).limits(bench.unit(amplitude))[1]:  # type: ignore[attr-defined]
            bench.set({amplitude: 2 * rheobase, duration: lengths[0]})
            chronaxie = _search(bench, duration, stimulus, response, window, trials, 1e-4)[0]
    values = {"rheobase": Value(rheobase, axes[1].unit), "chronaxie": Value(chronaxie, "s")}
    if len(found) > 1 and abs(found[1] / rheobase - 1) > 0.1 and bench[stimulus].shape == "rectangular":
        problems.append("the threshold is still falling at the longest duration, so the rheobase is too high")
    return Result(values, plot, next(filter(None, problems), ""))
