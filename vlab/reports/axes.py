"""Choosing the unit in which an axis is drawn, for the window and for reports alike."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..core import units
from ..core.views import Axis, Floats, Plot

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Ruler(NamedTuple):
    label: str
    unit: str
    power: int  # of ten taken out, where the unit takes no prefix

    def __call__(self, values: Floats | tuple[float, float]) -> Floats:
        scaled: Floats = units.in_unit(np.asarray(values, float), self.unit) / 10.0**self.power
        return scaled

    def back(self, number: float) -> float:
        return units.from_unit(number * 10.0**self.power, self.unit)


def _ruler(axis: Axis, arrays: Iterable[Floats]) -> Ruler:
    sizes = [np.abs(array[np.isfinite(array)]).max(initial=0.0) for array in arrays]
    size = float(np.abs(axis.limits).max() if axis.limits else max(sizes, default=0.0))
    # A little short of the top, so that an axis ending at 1 s is in ms.
    unit = axis.unit if axis.log and axis.unit == "Hz" else units.fitting(size / 1.2, axis.unit)
    shown = abs(units.in_unit(size, unit))
    power = (
        3 * math.floor(math.log10(shown) / 3) if size > 1e-200 and shown and not 1e-3 <= shown < 1e6 else 0
    )
    words = " ".join(
        filter(None, (f"10{str(power).translate(_RAISED)}" if power else "", units.pretty(unit)))
    )
    return Ruler(f"{axis.label} ({words})" if words else axis.label, unit, power)


def rulers(plot: Plot) -> tuple[Ruler, Ruler]:
    return _ruler(plot.x, (each.x for each in plot.series)), _ruler(plot.y, (each.y for each in plot.series))
