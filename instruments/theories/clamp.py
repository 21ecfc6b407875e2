"""Voltage steps, and Hodgkin and Huxley's closed forms for them."""

import math
from typing import Annotated

import numpy as np

from vlab.plugin import (
    Axis,
    Bench,
    Floats,
    Plot,
    Result,
    Series,
    Stimulator,
    Value,
    VlabError,
    Voltage,
    fresh_trials,
    instrument,
    measurement,
    quantity,
)

from ..preparations import hodgkin_huxley as hh
from ..preparations.bath import GAS_OVER_FARADAY, Bathed
from ..preparations.frankenhaeuser_huxley import FARADAY

Clamp = Annotated[str, instrument("voltage_clamp")]
Potential = Annotated[float, quantity("-250 mV", "150 mV")]


def _features(t: Floats, current: Floats, sodium_drive: float, potassium_drive: float) -> Result:
    low = int(current.argmin())
    peak, when = float(current[low]), float(t[low])
    if 0 < low < len(t) - 1 and (bend := current[low - 1] - 2 * current[low] + current[low + 1]) > 0:
        when += (t[1] - t[0]) * (current[low - 1] - current[low + 1]) / (2 * bend)
    rising = current[low:]
    half = (
        float(np.interp((peak + current[-1]) / 2, np.maximum.accumulate(rising), t[low:]))
        if len(rising) > 1
        else math.nan
    )
    values = {
        "peak": Value(peak, "A"),
        "peak_time": Value(when, "s"),
        "late": Value(current[-1], "A"),
        "half_time": Value(half, "s"),
    }
    for name, part, drive in (
        ("peak_conductance", peak, sodium_drive),
        ("late_conductance", current[-1], potassium_drive),
    ):
        values[name] = Value(part / drive if drive else math.nan, "S")
    return Result(
        values,
        Plot(Axis("Time from the step", "s"), Axis("Clamp current", "A"), [Series(t, current, "measured")]),
    )


def _axon(bench: Bench, clamp: str) -> tuple[str, Bathed]:
    sources = bench.source(clamp).sources("voltage")
    if len(sources) != 1 or not isinstance(axon := sources[0].instrument, Bathed):
        raise VlabError("cable a squid axon's voltage to it first", clamp)
    return sources[0].name, axon


_UNITS = {
    "peak": "A",
    "peak_time": "s",
    "late": "A",
    "half_time": "s",
    "peak_conductance": "S",
    "late_conductance": "S",
}


@measurement(**_UNITS, error="V")
def clamp_step(
    bench: Bench, step_to: Potential = 0.0, clamp: Clamp = "", stimulus: Stimulator = ""
) -> Result:
    """The clamp current during one pulse from the holding potential, after its capacitive surge.

    `peak` is the most inward current and `late` the last. `half_time` is when it is halfway between them. The
    conductances are those over the driving forces of sodium and potassium, and `error` is the worst in
    voltage.
    """
    (name, axon), pulse = _axon(bench, clamp), bench[stimulus]
    ports, onset, count = (
        [f"{clamp}.monitor", f"{name}.voltage"],
        round(pulse.delay / bench.dt),
        round(pulse.duration / bench.dt),
    )
    if count < 10:
        raise VlabError("lengthen its duration to ten steps or more", stimulus)
    with bench.turned({f"{stimulus}.amplitude": step_to - bench[clamp].holding, f"{stimulus}.mode": "once"}):
        bench.reset(fresh_trials(bench, 1))
        _, current, voltage = bench.run((onset + count + 50) * bench.dt, ports).values()
        bench.pace.linger(0.3)
    held = slice(onset + 3, onset + count + 2)
    result = _features(
        np.arange(1, count) * bench.dt,
        current[held],
        step_to - axon.membrane.e_na,
        step_to - axon.membrane.e_k,
    )
    error = float(np.abs(voltage[onset + 20 : onset + count] - step_to).max(initial=0.0))
    return Result({**result.values, "error": Value(error, "V")}, result.plot)


@measurement(**_UNITS)
def ideal_clamp(
    bench: Bench, step_to: Potential = 0.0, clamp: Clamp = "", stimulus: Stimulator = ""
) -> Result:
    """For `clamp_step`: at a fixed voltage each of m, h and n relaxes as one exponential."""
    axon, t = _axon(bench, clamp)[1], np.arange(1, round(bench[stimulus].duration / bench.dt)) * bench.dt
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
    current = -getattr(axon, "area", 1.0) * np.asarray(hh.net_inward(membrane, step_to, g_na, g_k, 0.0))
    result = _features(t, current, step_to - membrane.e_na, step_to - membrane.e_k)
    return Result(
        result.values, result.plot and Plot(result.plot.x, result.plot.y, [Series(t, current, "theory")])
    )


@measurement(final="V", nernst="V")
def goldman_potential(bench: Bench, signal: Voltage = "") -> Result:
    """For `trace` of a Goldman membrane: his equation, with the pump as Moreton (1969) added it; and
    potassium's Nernst potential.
    """
    cell = bench[bench.source(signal).name]
    if not hasattr(cell, "sides"):
        raise VlabError("this theory is for a Goldman membrane", "theory")
    (inwards, outwards), thermal = cell.sides, GAS_OVER_FARADAY * cell.temperature
    v = thermal * math.log(inwards / outwards)
    for _ in range(500 if cell.pump else 0):
        extra = thermal * cell.pump / (FARADAY * v)
        v = (v + thermal * math.log(max((inwards + extra) / (outwards + extra), 1e-9))) / 2
    return Result(
        {
            "final": Value(v, "V"),
            "nernst": Value(thermal * math.log(cell.potassium_out / cell.potassium_in), "V"),
        }
    )
