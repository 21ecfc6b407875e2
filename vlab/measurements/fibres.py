"""Conduction along a fibre."""

import math
from typing import Annotated

import numpy as np

from ..core.views import Axis, Floats, Plot, Series
from ..engine.bench import Bench
from .arguments import Seconds, instrument
from .definition import measurement
from .results import Result, Value
from .sweeps import fresh_trials, linger

Fibre = Annotated[str, instrument("axon_cable", "myelinated_fibre")]
LEAST_SPIKE = 0.025  # volts above rest


def _arrival(t: Floats, rise: Floats) -> float:
    """When it is halfway to its peak. A fixed level would miss the small spikes of a warm axon."""
    after = int(np.argmax(rise > rise.max() / 2))
    return (
        float(np.interp(rise.max() / 2, rise[after - 1 : after + 1], t[after - 1 : after + 1]))
        if after
        else math.nan
    )


@measurement(velocity="m/s", height="V", arrival="s", spikes="", length_constant="m")
def conduction(bench: Bench, fibre: Fibre = "", duration: Seconds = 0.01) -> Result:
    """One sweep at both electrodes. `height`, `arrival` and `spikes` are at the second.

    The velocity is determined only if the spike arrives undiminished, and `length_constant` only if the last
    depolarisation is smaller at the second.
    """
    bench.reset(fresh_trials(bench, 1))
    data = bench.run(
        max(duration, 2 * bench.dt), [f"{fibre}.{port}" for port in ("voltage_1", "voltage_2", "spikes")]
    )
    linger(bench, 0.3)
    t, near, far, spikes = (
        data[key] for key in ("time", *(f"{fibre}.{port}" for port in ("voltage_1", "voltage_2", "spikes")))
    )
    first, second, distance = near - near[0], far - far[0], bench[fibre].separation
    conducts = second.max() > max(LEAST_SPIKE, 0.8 * first.max()) and distance
    decays = (
        first[-1] * second[-1] > 0
        and abs(first[-1]) > max(abs(second[-1]), 1e-5)
        and first.max() < LEAST_SPIKE
    )
    values = {
        "velocity": Value(
            distance / (_arrival(t, second) - _arrival(t, first)) if conducts else math.nan, "m/s"
        ),
        "height": Value(second.max(), "V"),
        "arrival": Value(_arrival(t, second) if second.max() > LEAST_SPIKE else math.nan, "s"),
        "spikes": Value(len(spikes)),
        "length_constant": Value(distance / np.log(first[-1] / second[-1]) if decays else math.nan, "m"),
    }
    return Result(
        values,
        Plot(
            Axis("Time", "s"),
            Axis("Voltage", "V"),
            [Series(t, far, "electrode 2"), Series(t, near, "electrode 1", "fit")],
        ),
    )
