"""Conduction along a fibre."""

import math
from typing import Annotated

import numpy as np

from ..core.views import Axis, Floats, Plot, Series
from ..engine.bench import Bench, samples_in, simulation_of
from ..engine.commands import Set
from ..engine.trials import Trials
from .arguments import Seconds, Stimulator, instrument
from .definition import measurement
from .regeneration import objection
from .results import Result, Value
from .sweeps import fresh_trials, linger, single_shot

Fibre = Annotated[str, instrument("axon_cable", "myelinated_fibre", "fitzhugh_cable")]
LEAST_SPIKE = 0.025  # volts above rest


def _arrival(t: Floats, rise: Floats) -> float:
    """When it is halfway to its peak. A fixed level would miss the small spikes of a warm axon."""
    after = int(np.argmax(rise > rise.max() / 2))
    return (
        float(np.interp(rise.max() / 2, rise[after - 1 : after + 1], t[after - 1 : after + 1]))
        if after
        else math.nan
    )


def _sweep(bench: Bench, fibre: str, duration: float) -> tuple[Floats, Floats, Floats, int, Plot]:
    """The times, the depolarisation at each electrode, the number of spikes, and a plot."""
    bench.reset(fresh_trials(bench, 1))
    ports = [f"{fibre}.{port}" for port in ("voltage_1", "voltage_2", "spikes")]
    data = bench.run(max(duration, 2 * bench.dt), ports)
    linger(bench, 0.3)
    t, near, far, spikes = (data[key] for key in ("time", *ports))
    series = [Series(t, far, "electrode 2"), Series(t, near, "electrode 1", "fit")]
    return t, near - near[0], far - far[0], len(spikes), Plot(Axis("Time", "s"), Axis("Voltage", "V"), series)


def _elsewhere(bench: Bench, fibre: str, place: float, count: int) -> Trials:
    """The same sweep off the bench, with the second electrode moved."""
    patch, simulation = bench.patch.after([Set({f"{fibre}.electrode_2": place})]), simulation_of(bench)
    return Trials(patch, bench.seed, 1, count, simulation.trial, 1, simulation.pace.between_trials)


def _is_one_spike(bench: Bench, fibre: str, t: Floats, first: float, second: float) -> bool:
    """One spike passes the places between the electrodes between the times at which it passes them."""
    ends, port = [bench.get(f"{fibre}.electrode_{n}") for n in (1, 2)], f"{fibre}.voltage_2"
    times = [first]
    for share in (0.1, 0.5, 0.9):
        voltage = _elsewhere(bench, fibre, ends[0] + share * (ends[1] - ends[0]), len(t)).record([port])[
            port
        ][0]
        times.append(_arrival(t, voltage - voltage[0]))
    return (
        bool(np.all(np.diff([*times, second]) * (second - first) > 0))
        and abs(second - first) > 1e-3 * bench.dt
    )


@measurement(velocity="m/s", height="V", arrival="s", spikes="", length_constant="m")
def conduction(bench: Bench, fibre: Fibre = "", duration: Seconds = 0.01) -> Result:
    """One sweep at both electrodes. `height`, `arrival` and `spikes` are at the second.

    The velocity is determined only if one spike passes both undiminished, and `length_constant` only if the
    last depolarisation is steady, and smaller at the second.
    """
    t, first, second, spikes, plot = _sweep(bench, fibre, duration)
    distance, velocity, note = bench[fibre].separation, math.nan, ""
    decays = (
        first[-1] * second[-1] > 0
        and abs(first[-1]) > max(abs(second[-1]), 1e-5)
        and first.max() < LEAST_SPIKE
    )
    is_steady = all(np.ptp(each[-len(t) // 10 :]) < 0.01 * abs(each[-1]) for each in (first, second))
    is_even = abs(second.max() - first.max()) < 0.02 * first.max()
    if not distance:
        note = "the electrodes are in one place"
    elif not (
        second.max() > max(LEAST_SPIKE, 0.8 * first.max())
        and first.max() > max(LEAST_SPIKE, 0.3 * second.max())
    ):
        note = "no spike passes both electrodes undiminished"
        if decays:
            note = (
                "" if is_steady else "the voltage is still changing; a length constant needs a steady current"
            )
    elif (not is_even or abs(distance) < 2e-3) and (why := objection(bench.patch, f"{fibre}.spikes")):
        note, spikes = why, 0
    elif not _is_one_spike(bench, fibre, t, *(times := (_arrival(t, first), _arrival(t, second)))):
        note = "the electrodes see different spikes, which met or set out between them"
    else:
        velocity = distance / (times[1] - times[0])
        end = getattr(bench[fibre], "length", math.inf) - max(
            bench.get(f"{fibre}.electrode_{n}") for n in (1, 2)
        )
        note = (
            ""
            if is_even and end > 0.05 * getattr(bench[fibre], "length", 0.0)
            else "the spike is not yet, or no longer, steady: an electrode is near the stimulus or an end"
        )
    values = {
        "velocity": Value(velocity, "m/s"),
        "height": Value(second.max(), "V"),
        "arrival": Value(_arrival(t, second) if second.max() > LEAST_SPIKE else math.nan, "s"),
        "spikes": Value(spikes),
        "length_constant": Value(
            distance / np.log(first[-1] / second[-1]) if decays and is_steady else math.nan, "m"
        ),
    }
    return Result(values, plot, note)


@measurement(velocity="m/s", height="V")
def slow_wave(bench: Bench, fibre: Fibre = "", stimulus: Stimulator = "", duration: Seconds = 0.02) -> Result:
    """The small, slow wave that a stimulus exactly at threshold sends out before it either dies or grows.

    It is unstable, so the threshold is found to the last digit, between zero and the present amplitude.
    """
    knob, count = f"{stimulus}.amplitude", samples_in(max(duration, 2 * bench.dt), bench.dt)
    weak, strong, place = 0.0, bench.get(knob), bench.get(f"{fibre}.electrode_2")
    place = max(place, 0.7 * getattr(bench[fibre], "length", 0.0))  # where only a full spike arrives
    with single_shot(bench, stimulus, knob):
        for _ in range(52):
            bench.set(knob, middle := (weak + strong) / 2)
            fired = np.isfinite(_elsewhere(bench, fibre, place, count).first_events(f"{fibre}.spikes")[0])
            weak, strong = (weak, middle) if fired else (middle, strong)
        bench.set(knob, weak)
        t, first, second, _, plot = _sweep(bench, fibre, duration)
    delay = _arrival(t, second) - _arrival(t, first)
    if not (first.max() > 5e-3 and abs(second.max() / first.max() - 1) < 0.03 and delay > bench.dt):
        return slow_wave.undetermined(
            "no steady wave passes both electrodes; move them nearer the stimulus", plot
        )
    values = {"velocity": Value(bench[fibre].separation / delay, "m/s"), "height": Value(second.max(), "V")}
    return Result(values, plot, data={"slow": True})
