"""What a measurement returns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..core import units
from ..core.errors import unknown
from ..core.views import Plot


@dataclass(frozen=True)
class Value:
    """A number in SI, NaN if the data do not determine it. `unit` is the one to show it in."""

    value: float
    unit: str = ""
    error: float = math.nan  # standard error
    low: float = math.nan  # the 95 % confidence interval, where it is not value ± 1.96 error
    high: float = math.nan

    @classmethod
    def mean(cls, samples: ArrayLike, unit: str = "") -> "Value":
        x = np.asarray(samples, float)
        error = float(x.std(ddof=1)) / math.sqrt(x.size) if x.size > 1 else math.nan
        return cls(float(x.mean()) if x.size else math.nan, unit, error)

    @property
    def interval(self) -> tuple[float, float]:
        if math.isnan(self.low):
            return self.value - 1.96 * self.error, self.value + 1.96 * self.error
        return self.low, self.high

    def __str__(self) -> str:
        if math.isnan(self.value):
            return "not determined"
        if not self.error > 1e-6 * abs(self.value):
            return units.show(self.value, self.unit)
        unit = units.fitting(max(abs(self.value), self.error), self.unit)
        value = units.in_unit(self.value, unit)
        error = units.in_unit(self.value + self.error, unit) - value
        digits = max(0, 1 - math.floor(math.log10(error)))
        numbers = f"{value:.{digits}f} ± {error:.{digits}f}" if digits < 7 else f"{value:.3g} ± {error:.2g}"
        return f"{numbers} {units.pretty(unit)}".strip()

    def as_data(self) -> dict[str, Any]:
        low, high = self.interval
        numbers = {"value": self.value, "error": self.error, "low": low, "high": high}
        finite = {key: float(number) if math.isfinite(number) else None for key, number in numbers.items()}
        return finite | {"unit": units.si_name(self.unit), "text": str(self)}


@dataclass(frozen=True)
class Result:
    """Named values, and a plot whose first series is what was measured. `result["name"]` is the number."""

    values: Mapping[str, Value] = field(default_factory=dict)
    plot: Plot | None = None
    note: str = ""  # anything that the reader must know, such as why a value is missing
    data: Mapping[str, Any] = field(default_factory=dict)  # whatever else a theory needs to know of it

    def __getitem__(self, name: str) -> float:
        if name not in self.values:
            raise unknown("value", name, self.values)
        return self.values[name].value

    def __str__(self) -> str:
        return ", ".join(f"{name} {value}" for name, value in self.values.items()) + (
            self.note and f" ({self.note})"
        )
