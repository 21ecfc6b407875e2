"""What the user says about a file, to be used where the file says nothing."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from ..core import units
from ..core.errors import VlabError, quoted, unknown
from .headings import Heading, unit_of
from .take import Floats, Unstated, UnstatedRate, UnstatedTimeUnit, listed

BY_ROWS = "spike times by rows"
CONTENTS = ("auto", "samples", "spike times", "intervals", BY_ROWS)


def in_si(values: ArrayLike, unit: str) -> Floats:
    offset = units.from_unit(0, unit)
    factor = 1.0 if offset else units.from_unit(1, unit)
    # A thousand is exact in binary and a thousandth is not, so dividing rounds only once.
    result = np.asarray(values, np.float64) / float(f"{1 / factor:.15g}")
    return result + offset if offset else result


@dataclass
class Given:
    """The options of one reading, which of them it has used, and what it has to remark on."""

    time_unit: str = ""
    unit: str = ""
    sample_rate: float = 0.0
    content: str = "auto"
    columns: Mapping[str | int, str] = field(default_factory=dict)
    sheet: str = ""
    used: set[str] = field(default_factory=set)
    remarks: list[str] = field(default_factory=list)
    by_rows: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        if self.content not in CONTENTS:
            raise unknown("content", self.content, CONTENTS)
        if self.content == BY_ROWS:
            self.content, self.by_rows = "spike times", True
        if self.time_unit and not units.alike(unit_of(self.time_unit) or "", "s"):
            raise VlabError(f"{quoted(self.time_unit)} is not a unit of time; give s, ms or us")
        if self.unit and unit_of(self.unit) is None:
            raise VlabError(f"{quoted(self.unit)} is not a unit; give one such as mV, or 1 for a pure number")
        if not (math.isfinite(self.sample_rate) and self.sample_rate >= 0):
            raise VlabError(f"{quoted(self.sample_rate)} is not a sample rate; give one such as 20 kHz")

    def remark(self, sentence: str) -> None:
        if sentence not in self.remarks and len(self.remarks) < 12:
            self.remarks.append(sentence)

    def unused(self) -> dict[str, str]:
        """A sentence for each option that was given in vain."""
        stated = {
            "time_unit": self.time_unit,
            "unit": self.unit,
            "sample_rate": self.sample_rate and units.show(self.sample_rate, "Hz"),
            "content": BY_ROWS if self.by_rows else self.content != "auto" and self.content,
            "columns": ", ".join(f"{column}={role}" for column, role in self.columns.items()),
            "sheet": self.sheet,
        }
        why = {"content": "its format decides that", "columns": "its format decides that"}
        return {
            option: f"The {option.replace('_', ' ')} given ({value}) is not used: "
            + ("this is no workbook." if option == "sheet" else why.get(option, "the file has its own") + ".")
            for option, value in stated.items()
            if value and option not in self.used
        }

    def unit_for(self, name: str, stated: str | None) -> str:
        if stated is not None:
            return stated
        if (unit := unit_of(self.unit)) is None:
            raise Unstated(
                f"the file gives no known unit for {name}; give the unit, such as mV, or 1 for a pure number"
            )
        self.used.add("unit")
        return unit

    def units_for(self, headings: Sequence[Heading]) -> list[str]:
        """A channel in an unknown unit does not keep the others from being read."""
        if not self.unit and any(each.unit for each in headings):
            if bare := list(dict.fromkeys(each.name for each in headings if each.unit is None)):
                self.remark(f"With no known unit, read as plain numbers: {listed(bare)}.")
            return [each.unit or "" for each in headings]
        return [self.unit_for(each.name, each.unit) for each in headings]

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
        self.used |= {"time_unit"} if stated is None else set()
        return unit

    def dt(self) -> float:
        if not self.sample_rate:
            raise UnstatedRate(
                "the file gives no times for its samples; give the sample rate, such as 20 kHz"
            )
        self.used.add("sample_rate")
        return 1 / self.sample_rate
