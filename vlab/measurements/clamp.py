"""Voltage steps under clamp."""

import math
from typing import Annotated, Any

import numpy as np

from ..core.errors import VlabError
from ..core.units import show
from ..core.views import Axis, Floats, Plot, Series
from ..engine.bench import Bench
from .arguments import Stimulator, instrument, quantity
from .definition import measurement
from .results import Result, Value
from .sweeps import fresh_trials, linger

Clamp = Annotated[str, instrument("voltage_clamp")]
Potential = Annotated[float, quantity("-250 mV", "150 mV")]
_SETTLING = 0.0199  # seconds that a squid's gates need at a new voltage


def step_features(t: Floats, current: Floats, sodium_drive: float, potassium_drive: float) -> Result:
    low = int(current.argmin())
    peak, when = float(current[low]), float(t[low])
    if 0 < low < len(t) - 1 and (bend := current[low - 1] - 2 * current[low] + current[low + 1]) > 0:
        when += (t[1] - t[0]) * (current[low - 1] - current[low + 1]) / (2 * bend)
    rising = current[low:]
    half = (
        float(np.interp((peak + current[-1]) / 2, np.maximum.accumulate(rising), t[low:]))
        if len(rising) > 1 and current[-1] - peak > 1e-6 * np.abs(current).max()
        else math.nan
    )
    values = {
        "peak": Value(peak, "A"),
        "peak_time": Value(when if peak < 0 else math.nan, "s"),
        "late": Value(current[-1], "A"),
        "half_time": Value(half, "s"),
    }
    for name, part, drive in (
        ("peak_conductance", peak if peak < 0 and low else math.nan, sodium_drive),
        ("late_conductance", current[-1], potassium_drive),
    ):
        values[name] = Value(part / drive if abs(drive) > 2e-3 and part * drive >= 0 else math.nan, "S")
    return Result(
        values,
        Plot(Axis("Time from the step", "s"), Axis("Clamp current", "A"), [Series(t, current, "measured")]),
    )


def clamped_axon(bench: Bench, clamp: str) -> tuple[str, Any]:
    sources = bench.source(clamp).sources("voltage")
    if len(sources) != 1 or not hasattr(sources[0].instrument, "conductance"):
        raise VlabError("cable a membrane's voltage to it first", clamp)
    return sources[0].name, sources[0].instrument


STEP_UNITS = {
    "peak": "A",
    "peak_time": "s",
    "late": "A",
    "half_time": "s",
    "peak_conductance": "S",
    "late_conductance": "S",
}


@measurement(**STEP_UNITS, error="V")
def clamp_step(
    bench: Bench, step_to: Potential = 0.0, clamp: Clamp = "", stimulus: Stimulator = ""
) -> Result:
    """The clamp current during one pulse from the holding potential, after its capacitive surge.

    `peak` is the most inward current and `late` the last. `half_time` is when it is halfway between them. The
    conductances are those over the driving forces of sodium and potassium; there is none without an inward
    peak, or for a current against its driving force. `error` is the worst in voltage.
    """
    (name, axon), pulse = clamped_axon(bench, clamp), bench[stimulus]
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
        linger(bench, 0.3)
    held = slice(onset + 3, onset + count + 2)
    reversals = (axon.membrane.e_na, axon.membrane.e_k) if hasattr(axon, "bathed") else (math.nan, math.nan)
    result = step_features(
        np.arange(1, count) * bench.dt, current[held], *(step_to - each for each in reversals)
    )
    error = float(np.abs(voltage[onset + 20 : onset + count] - step_to).max(initial=0.0))
    unsettled = abs(voltage[0] - bench[clamp].holding) > 2e-3 and pulse.delay < _SETTLING
    doubts = {
        "the voltage was not held": error > 5e-3,
        f"the membrane rests at {show(voltage[0], 'V', 3)} and has had only {show(pulse.delay, 's')} at the "
        f"holding potential; lengthen {stimulus}.delay to 50 ms": unsettled,
        "conductances are worked out only for squid membrane": math.isnan(reversals[0]),
        "the current includes that which leaks through the gap, and so do the conductances": hasattr(
            axon, "share"
        ),
    }
    note = "; ".join(text for text, holds in doubts.items() if holds)
    return Result({**result.values, "error": Value(error, "V")}, result.plot, note)
