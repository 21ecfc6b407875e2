"""What a measurement returns."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..core import units
from ..core.errors import unknown
from ..core.presenting import presented
from ..core.views import Axis, Plot, Series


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


class Row(NamedTuple):
    """A value as a table holds it: in SI, with its standard error and 95 % confidence interval."""

    name: str
    value: float
    unit: str
    error: float
    low: float
    high: float


@dataclass(frozen=True)
class NoCurve(Plot):
    """The plot of a result that has only values. It is false, and draws those values."""

    values: Mapping[str, Value] = field(default_factory=dict, repr=False)

    def __bool__(self) -> bool:
        return False

    def __call__(self, ax: Any = None) -> Any:
        return presented("pictures.values", self, ax=ax)


def _outline(series: Series, size: int) -> Series:
    count = len(series.y) // size
    bins, starts = series.y[: count * size].reshape(count, size), np.arange(count) * size
    rest = np.arange(count * size, len(series.y))
    kept = np.unique(np.concatenate([starts + bins.argmin(axis=1), starts + bins.argmax(axis=1), rest]))
    interval = series.interval and (series.interval[0][kept], series.interval[1][kept])
    return replace(series, x=series.x[kept], y=series.y[kept], interval=interval)


@dataclass(frozen=True)
class Result:
    """Named values, and a plot whose first series is what was measured. `result["name"]` is the number."""

    values: Mapping[str, Value] = field(default_factory=dict)
    plot: Plot | None = None
    note: str = ""  # anything that the reader must know, such as why a value is missing
    data: Mapping[str, Any] = field(default_factory=dict)  # whatever else a theory needs to know of it

    def __post_init__(self) -> None:
        if not self.plot:
            object.__setattr__(self, "plot", NoCurve(Axis(""), Axis(""), note=self.note, values=self.values))

    def __contains__(self, name: object) -> bool:
        return name in self.values

    def __iter__(self) -> Iterator[Row]:
        for name, each in self.values.items():
            yield Row(name, each.value, units.si_name(each.unit), each.error, *each.interval)

    def to_dataframe(self) -> Any:
        """A pandas DataFrame with a row for each value. The curve's is `plot.to_dataframe()`."""
        return presented("frames.of_result", self)

    def _repr_html_(self) -> str:
        return str(presented("pages.of_result", self))

    def __getitem__(self, name: str) -> float:
        if name not in self.values:
            raise unknown("value", name, self.values)
        return self.values[name].value

    def thinned(self, most: int) -> "Result":
        """With about so many points at most in each curve, and every peak kept."""
        long = (
            [each for each in self.plot.series if len(each.y) > most and each.style != "bars"]
            if self.plot
            else []
        )
        if not (self.plot and long):
            return self
        size = -(-2 * max(len(each.y) for each in long) // most)
        series = [
            _outline(each, size) if any(each is one for one in long) else each for each in self.plot.series
        ]
        note = "; ".join(
            filter(None, (self.note, f"the curve keeps the lowest and highest of every {size:,} points"))
        )
        return replace(self, plot=replace(self.plot, series=series), note=note)

    def __str__(self) -> str:
        return ", ".join(f"{name} {value}" for name, value in self.values.items()) + (
            self.note and f" ({self.note})"
        )
