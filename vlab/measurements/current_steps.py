"""A neuron's firing pattern during and after one long step of current."""

import math

import numpy as np

from ..core.views import Axis, Plot, Series
from ..engine.bench import Bench
from .arguments import Seconds, Spikes, Stimulator, Voltage
from .definition import measurement
from .results import Result, Value
from .sweeps import fresh_trials, linger


@measurement(spikes="", delay="s", first_interval="s", last_interval="s", adaptation="", sag="V", rebound="")
def current_step(
    bench: Bench, stimulus: Stimulator = "", signal: Voltage = "", response: Spikes = "", after: Seconds = 0.2
) -> Result:
    """The spikes during one pulse, and the `rebound` of spikes in the time `after` a negative one.

    `adaptation` is the last interval over the first. `sag` is how far the voltage has come back from its
    lowest by the end of a negative pulse.
    """
    pulse = bench[stimulus]
    begin, end = pulse.delay, pulse.delay + pulse.duration
    with bench.turned({f"{stimulus}.mode": "once", f"{stimulus}.pulses": 1}):
        bench.reset(fresh_trials(bench, 1))
        time, voltage, times = bench.run(end + max(after, bench.dt), [signal, response]).values()
        linger(bench, 1.0)
    during, held = times[(times >= begin) & (times < end)], voltage[(time >= begin) & (time < end)]
    intervals = np.diff(during)
    first, last = intervals[[0, -1]] if intervals.size else (math.nan, math.nan)
    has_sag = pulse.amplitude < 0 and held.size and not during.size
    if pulse.amplitude < 0:
        note = "" if has_sag else "a sag needs a long pulse with no spike in it"
    else:
        note = "it takes three spikes to compare two intervals" if intervals.size < 2 else ""
    rebound = float(np.count_nonzero(times >= end))
    if rebound and pulse.amplitude >= 0:
        rebound, note = math.nan, "spikes that follow a positive pulse are no rebound"
    return Result(
        {
            "spikes": Value(during.size),
            "delay": Value(during[0] - begin if during.size else math.nan, "s"),
            "first_interval": Value(first, "s"),
            "last_interval": Value(last, "s"),
            "adaptation": Value(last / first if intervals.size > 1 else math.nan),
            "sag": Value(held[-1] - held.min() if has_sag else math.nan, "V"),
            "rebound": Value(rebound),
        },
        Plot(Axis("Time", "s"), Axis("Voltage", bench.unit(signal)), [Series(time, voltage, "measured")]),
        note,
    )
