"""The spike detector's rule, for traces that are already recorded."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.spikes import LEVEL, crossings, usual_hysteresis
from ..core import foreign, units
from ..core.errors import VlabError, at, quoted
from ..core.knobs import Choice
from ..core.views import Floats

SLOPES = ("rising", "falling")


def unsuited(name: str, unit: str) -> str:
    kind = f"in {units.pretty(unit)}" if unit else "a plain number"
    return f"the default level of {LEVEL} does not suit {name}, which is {kind}"


def _samples(trace: Any) -> tuple[Floats, str | None]:
    """In SI, with the unit if the trace has one."""
    unit = None
    if foreign.is_quantity(trace):
        zero, one = (units.parse(units.as_text(size * trace.units)) for size in (0.0, 1.0))
        unit = units.si_name(one.unit)
        trace = zero.value + np.asarray(trace.magnitude, np.float64) * (one.value - zero.value)
    elif isinstance(trace, list | tuple) and trace and foreign.is_quantity(trace[0]):
        unit = units.si_name(units.parse(units.as_text(trace[0])).unit)
        trace = [units.to_si(each, unit) for each in trace]
    values = np.asarray(trace, np.float64)
    if values.ndim == 2 and values.shape[1] == 1:  # as neo keeps one channel
        values = values[:, 0]
    if values.ndim != 1 or not np.isfinite(values).all():
        raise VlabError("give one row of samples, with no gaps")
    return values, unit


def detect_spikes(
    trace: ArrayLike,
    dt: str | float,
    *,
    level: str | float = LEVEL,
    hysteresis: str | float | None = None,
    slope: str = "rising",
) -> Floats:
    """The times of a trace's spikes, from its first sample, as the spike detector on the bench finds them.

    The trace may be a quantity of pint or neo. Plain numbers are in SI: in volts, unless `level` has
    another unit.
    """
    with at("trace"):
        values, unit = _samples(trace)
    with at("level"):
        level = units.as_text(level)
        if unit is None:
            unit = units.si_name(units.parse(level).unit or "V") if isinstance(level, str) else "V"
        elif level is LEVEL and not units.alike(unit, "V"):
            raise VlabError(f"{unsuited('the trace', unit)}; give a level")
        place = units.to_si(level, unit)
    with at("hysteresis"):
        back = usual_hysteresis(place, unit) if hysteresis is None else units.to_si(hysteresis, unit)
        if back < 0:
            raise VlabError(f"{quoted(hysteresis)} is negative; give a distance from the level")
    with at("dt"):
        if (step := units.to_si(dt, "s")) <= 0:
            raise VlabError(f"{quoted(dt)} is no time between samples; give a positive one")
    with at("slope"):
        sign = 1 if Choice(SLOPES, "").read(slope, "") == "rising" else -1
    return crossings(sign * (values - place), back) * step
