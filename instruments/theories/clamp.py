"""Hodgkin and Huxley's closed forms for a voltage step."""

import numpy as np

from vlab.measurements.clamp import STEP_UNITS, Clamp, Potential, clamped_axon, step_features
from vlab.plugin import (
    Bench,
    Plot,
    Result,
    Series,
    Stimulator,
    VlabError,
    measurement,
)

from ..equations import hodgkin_huxley as hh


@measurement(**STEP_UNITS)
def ideal_clamp(
    bench: Bench, step_to: Potential = 0.0, clamp: Clamp = "", stimulus: Stimulator = ""
) -> Result:
    """For `clamp_step`: at a fixed voltage each of m, h and n relaxes as one exponential."""
    axon, t = (
        clamped_axon(bench, clamp)[1],
        np.arange(1, round(bench[stimulus].duration / bench.dt)) * bench.dt,
    )
    if not hasattr(axon, "bathed"):
        raise VlabError("this theory is for a squid membrane", "theory")
    membrane = axon.membrane
    before, after = (
        np.array(hh.resting_gates(membrane, v))[:, None] for v in (bench[clamp].holding, step_to)
    )
    speeds = (
        1e3
        * membrane.phi
        * np.add(*hh.rates(step_to, membrane.shift))
        * [1, membrane.h_speed, membrane.n_speed]
    )
    g_na, g_k = hh.conductances(
        membrane, hh.Gates(*(after + (before - after) * np.exp(-np.outer(speeds, t))))
    )
    g_k *= hh.free_of_tea(membrane, step_to)
    current = -getattr(axon, "area", 1.0) * np.asarray(hh.net_inward(membrane, step_to, g_na, g_k, 0.0))
    result = step_features(t, current, step_to - membrane.e_na, step_to - membrane.e_k)
    return Result(
        result.values, result.plot and Plot(result.plot.x, result.plot.y, [Series(t, current, "theory")])
    )
