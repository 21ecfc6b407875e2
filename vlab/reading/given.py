"""What the user says about a file, to be used where the file says nothing."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..core import units
from ..core.errors import VlabError, quoted, unknown
from .headings import unit_of
from .take import Floats, Unstated, UnstatedRate, UnstatedTimeUnit

CONTENTS = ("auto", "samples", "spike times")


def in_si(values: ArrayLike, unit: str) -> Floats:
    offset = units.from_unit(0, unit)
    factor = 1.0 if offset else units.from_unit(1, unit)
    # A thousand is exact in binary and a thousandth is not, so dividing rounds only once.
    result = np.asarray(values, np.float64) / float(f"{1 / factor:.15g}")
    return result + offset if offset else result


@dataclass(frozen=True)
class Given:
    time_unit: str = ""
    unit: str = ""
    sample_rate: float = 0.0
    content: str = "auto"

    def __post_init__(self) -> None:
        if self.content not in CONTENTS:
            raise unknown("content", self.content, CONTENTS)
        if self.time_unit and not units.alike(unit_of(self.time_unit) or "", "s"):
            raise VlabError(f"{quoted(self.time_unit)} is not a unit of time; give s, ms or us")
        if self.unit and unit_of(self.unit) is None:
            raise VlabError(f"{quoted(self.unit)} is not a unit; give one such as mV, or 1 for a pure number")
        if not (math.isfinite(self.sample_rate) and self.sample_rate >= 0):
            raise VlabError(f"{quoted(self.sample_rate)} is not a sample rate; give one such as 20 kHz")

    def unit_for(self, name: str, stated: str | None) -> str:
        unit = unit_of(self.unit) if stated is None else stated
        if unit is None:
            raise Unstated(
                f"the file gives no known unit for {name}; give the unit, such as mV, or 1 for a pure number"
            )
        return unit

    def time_unit_for(self, name: str, stated: str | None) -> str:
        unit = unit_of(self.time_unit) if stated is None else stated
        if unit is None:
            raise UnstatedTimeUnit(
                f"the file gives no unit for the times in {name}; give the time unit: s, ms or us"
            )
        if unit == units.EVENTS:
            return "s"
        if not units.alike(unit, "s"):
            raise VlabError(f"{name} is not in a unit of time; correct its heading, or read it as samples")
        return unit

    def dt(self) -> float:
        if not self.sample_rate:
            raise UnstatedRate(
                "the file gives no times for its samples; give the sample rate, such as 20 kHz"
            )
        return 1 / self.sample_rate
