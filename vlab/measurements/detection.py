"""The spike detector's rule, for traces that are already recorded."""

import numpy as np
from numpy.typing import ArrayLike

from ..analysis.spikes import LEVEL, crossings, usual_hysteresis
from ..core import units
from ..core.errors import VlabError, at, quoted
from ..core.knobs import Choice
from ..core.views import Floats

SLOPES = ("rising", "falling")


def detect_spikes(
    trace: ArrayLike,
    dt: str | float,
    *,
    level: str | float = LEVEL,
    hysteresis: str | float | None = None,
    slope: str = "rising",
) -> Floats:
    """The times of a trace's spikes, from its first sample, as the spike detector on the bench finds them.

    The trace is in SI: in volts, unless `level` has another unit.
    """
    unit = units.si_name(units.parse(level).unit or "V") if isinstance(level, str) else "V"
    with at("level"):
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
    values = np.asarray(trace, np.float64)
    if values.ndim != 1 or not np.isfinite(values).all():
        raise VlabError("give one row of samples, with no gaps", "trace")
    return crossings(sign * (values - place), back) * step
