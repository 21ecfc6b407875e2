"""Postsynaptic currents and potentials."""

import math

import numpy as np

from ..core.views import Axis, Plot, Series
from ..engine.bench import Bench
from .arguments import Seconds, Stimulator, Voltage
from .definition import measurement
from .results import Result, Value
from .sweeps import fresh_trials, linger


@measurement(amplitude="signal", last="signal", ratio="")
def synaptic_response(
    bench: Bench, signal: Voltage = "", stimulus: Stimulator = "", duration: Seconds = 0.05
) -> Result:
    """The largest deflection after a pulse, from the level just before it, with its sign.

    For a pair or train, `amplitude` is for the first pulse, `last` for the last and `ratio` is the last over
    the first. The sweep goes on for `duration` after the last pulse.
    """
    pulse, unit = bench[stimulus], bench.unit(signal)
    onsets = [round((pulse.delay + n * pulse.interval) / bench.dt) for n in range(pulse.pulses)]
    end = onsets[-1] + max(round(duration / bench.dt), 2)
    with bench.turned({f"{stimulus}.mode": "once"}):
        bench.reset(fresh_trials(bench, 1))
        time, samples = bench.run(end * bench.dt, [signal]).values()
        linger(bench, 0.5)

    def deflection(begin: int, stop: int) -> float:
        away = samples[begin:stop] - samples[begin]
        top = int(np.abs(away).argmax())
        still_growing = top == len(away) - 1 and abs(away[top]) > 1e-9 * np.abs(samples[begin:stop]).max()
        return math.nan if still_growing else float(away[top])

    first, last = deflection(onsets[0], [*onsets, end][1]), deflection(onsets[-1], end)
    ratio = last / first if first and len(onsets) > 1 else math.nan
    shown = slice(onsets[0] // 2, end)  # a clamp's first charging would dwarf the rest
    name = signal.partition(".")[2].replace("_", " ").capitalize()
    return Result(
        {"amplitude": Value(first, unit), "last": Value(last, unit), "ratio": Value(ratio)},
        Plot(Axis("Time", "s"), Axis(name, unit), [Series(time[shown], samples[shown], "measured")]),
        "a response had not reached its peak; lengthen `duration` or the interval" * math.isnan(first + last),
    )
