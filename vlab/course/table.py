"""The notebook's table of data, with its plot and fit. A change makes a new one."""

import math
import re
import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..analysis import fits
from ..core import units
from ..core.errors import VlabError
from ..core.guessing import as_meant
from ..core.views import Axis, Floats, Plot, Series

MAX_ROWS, MAX_COLUMNS = 2000, 30


class Column(NamedTuple):
    name: str
    unit: str = ""  # in which its cells are shown and typed
    source: str = ""  # where a new row's value is read; empty if it is typed

    @property
    def heading(self) -> str:
        return f"{self.name} ({units.pretty(self.unit)})" if self.unit else self.name


@dataclass(frozen=True)
class Table:
    columns: tuple[Column, ...] = ()
    rows: tuple[tuple[float, ...], ...] = ()  # in SI; NaN is an empty cell
    x: int = 0
    y: int = 1
    log_x: bool = False
    log_y: bool = False
    law: str = ""
    id: str = field(default_factory=lambda: uuid.uuid4().hex[:12])

    def as_entry(self) -> dict[str, Any]:
        rows = [[each if math.isfinite(each) else None for each in row] for row in self.rows]
        plot = {key: getattr(self, key) for key in ("x", "y", "log_x", "log_y", "law", "id")}
        return {"kind": "table", "columns": [list(each) for each in self.columns], "rows": rows, **plot}

    @classmethod
    def of(cls, entry: dict[str, Any]) -> "Table":
        """The entry may come from a file, so it is made to fit."""
        columns = tuple(Column(*(*each, "")[:3]) for each in entry["columns"][:MAX_COLUMNS])
        for each in columns:
            units.alike(each.unit, "")
        blank = [None] * len(columns)
        rows = tuple(
            tuple(math.nan if each is None else float(each) for each in [*row, *blank][: len(columns)])
            for row in entry["rows"][:MAX_ROWS]
        )
        law = entry["law"] if entry["law"] in fits.LAWS else ""
        return cls(
            columns, rows, abs(entry["x"]), abs(entry["y"]), entry["log_x"], entry["log_y"], law, entry["id"]
        )

    def with_column(self, column: Column) -> "Table":
        if len(self.columns) == MAX_COLUMNS:
            raise VlabError(f"a table has at most {MAX_COLUMNS} columns; remove one")
        return replace(
            self, columns=(*self.columns, column), rows=tuple((*row, math.nan) for row in self.rows)
        )

    def without_column(self, index: int) -> "Table":
        def cut(row: tuple[Any, ...]) -> tuple[Any, ...]:
            return row[:index] + row[index + 1 :]

        return replace(self, columns=cut(self.columns), rows=tuple(map(cut, self.rows)), x=0, y=1)

    def with_rows(self, rows: Sequence[Sequence[float]]) -> "Table":
        if len(self.rows) + len(rows) > MAX_ROWS:
            raise VlabError(f"a table has at most {MAX_ROWS:,} rows; begin a new one")
        return replace(self, rows=(*self.rows, *map(tuple, rows)))

    def without_rows(self, numbers: Sequence[int]) -> "Table":
        return replace(self, rows=tuple(row for n, row in enumerate(self.rows) if n not in numbers))

    def typed(self, row: int, index: int, text: str) -> "Table":
        """With a cell as typed. A number alone is in the column's unit, and an empty column takes any."""
        table = self.with_rows([[math.nan] * len(self.columns)] * (row + 1 - len(self.rows)))
        column, value = table.columns[index], math.nan
        if text.strip():
            try:
                value, unit = units.parse(text)
            except VlabError:
                value, unit = as_meant(text, column.unit, units.from_unit(1.0, column.unit)), column.unit
            if unit and not (column.unit or column.source) and np.isnan(table.values(index)).all():
                table = replace(
                    table,
                    columns=(*table.columns[:index], column._replace(unit=unit), *table.columns[index + 1 :]),
                )
            else:
                value = (
                    units.to_si(f"{units.exact(value, unit)}", column.unit)
                    if unit
                    else units.from_unit(value, column.unit)
                )
        cells = table.rows[row]
        return replace(
            table,
            rows=(*table.rows[:row], (*cells[:index], value, *cells[index + 1 :]), *table.rows[row + 1 :]),
        )

    def values(self, index: int) -> Floats:
        return np.array([row[index] for row in self.rows], float)

    def cells(self, digits: int = 5) -> list[list[str]]:
        """In the columns' units."""
        return [
            [
                f"{units.in_unit(value, column.unit):.{digits}g}" if math.isfinite(value) else ""
                for value, column in zip(row, self.columns, strict=True)
            ]
            for row in self.rows
        ]

    def numbers(self) -> list[list[float | str]]:
        return [[float(each) if each else "" for each in row] for row in self.cells(10)]

    def pasted(self, text: str, row: int, index: int) -> "Table":
        """With a spreadsheet's cells, from that place on. A first line of words is its headings."""
        lines, table = [line.split("\t") for line in text.splitlines() if line.strip()], self
        if len(lines) > MAX_ROWS + 1:
            raise VlabError(f"a table has at most {MAX_ROWS:,} rows; paste fewer")
        heads = lines.pop(0) if lines and re.match(r"\s*[^\W\d]", lines[0][0]) else []
        for place in range(len(table.columns) - index, max(map(len, lines), default=0)):
            head = heads[place] if place < len(heads) else f"Column {index + place + 1}"
            column = Column(head)
            with suppress(VlabError):
                if match := re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]", head):
                    column = Column(match[1], units.parse(f"1 {match[2]}").unit)
            table = table.with_column(column)
        for number, cells in enumerate(lines):
            for place, cell in enumerate(cells):
                table = table.typed(row + number, index + place, cell)
        return table

    def _points(self) -> tuple[Floats, Floats]:
        x, y = self.values(self.x), self.values(self.y)
        return x[np.isfinite(x + y)], y[np.isfinite(x + y)]

    @property
    def can_plot(self) -> bool:
        return max(self.x, self.y) < len(self.columns)

    @cached_property
    def fit(self) -> fits.Fit | None:
        if not (self.law and self.can_plot):
            return None
        # A temperature is fitted as it is read, so that an intercept is at 0 °C.
        x, y = self._points()
        return fits.fit(self.law, self._as_fitted(x), y - self._zero(self.y))

    def _as_fitted(self, x: Floats) -> Floats:
        """A power is of x in its column's unit, so that the factor is y where that column reads 1."""
        unit = units.of_difference(self.columns[self.x].unit)
        return (x - self._zero(self.x)) / (units.from_unit(1.0, unit) if self.law == "power law" else 1.0)

    def _zero(self, index: int) -> float:
        return units.from_unit(0.0, self.columns[index].unit)

    def fit_in_words(self) -> str:
        if not (fit := self.fit):
            return ""
        if fit.problem:
            return f"No {self.law} fit: {fit.problem}."
        x, y = (self.columns[n].unit for n in (self.x, self.y))
        size = {name: units.from_unit(1.0, units.of_difference(unit)) for name, unit in (("x", x), ("y", y))}
        parts = []
        for name, sort in fits.LAWS[self.law].parameters.items():
            unit, scale = {"x": (x, size["x"]), "y": (y, size["y"])}.get(sort[-1:], ("", 1.0))
            if sort == "dy/dx":
                unit, scale = f"{y}/{x}" if x else y, size["y"] / size["x"]
            numbers = f"{fit.values[name] / scale:.4g} ± {fit.margins[name] / scale:.2g}"
            if name == "factor":  # its interval is even in the logarithm
                factor, times = fit.values[name] / scale, math.exp(fit.margins[name] / abs(fit.values[name]))
                numbers = f"{factor:.4g} ({factor / times:.4g} to {factor * times:.4g})"
            parts.append(f"{name} {numbers} {units.pretty(unit)}".strip())
        words = f"{fits.LAWS[self.law].formula}, with {', '.join(parts)} (95 % intervals)."
        if self.law == "line" and (self.log_x or self.log_y):
            words += " This line is fitted to the numbers, not their logarithms."
            words += " For the slope on these axes, fit a power law." * (self.log_x and self.log_y)
        return words

    def plot(self) -> Plot:
        if not self.can_plot:
            return Plot(Axis(""), Axis(""), note="A plot needs two columns")
        (x, y), across, up = self._points(), self.columns[self.x], self.columns[self.y]
        series = [Series(x, y, "measured", "points", colour=0)]
        if self.fit and not self.fit.problem:
            by_ratios = x.min() > 0 and (self.log_x or fits.LAWS[self.law].relative)
            fine = (np.geomspace if by_ratios else np.linspace)(x.min(), x.max(), 120)
            with np.errstate(all="ignore"):
                curve = fits.LAWS[self.law].curve(self._as_fitted(fine), *self.fit.values.values())
            series.append(Series(fine, curve + self._zero(self.y), f"{self.law} fit", colour=1))
        lost = np.count_nonzero(
            (self.log_x & (x <= self._zero(self.x))) | (self.log_y & (y <= self._zero(self.y)))
        )
        note = f"A log axis cannot show {lost} of the points" * bool(lost)
        return Plot(
            Axis(across.name, across.unit, self.log_x), Axis(up.name, up.unit, self.log_y), series, note
        )

    def as_answer(self, sources: Sequence[str]) -> str:
        """The full rows of some columns, as in "1 ms, 7 uA; 2 ms, 4 uA"."""
        places = [n for each in sources for n, column in enumerate(self.columns) if column.source == each]
        rows = [row for row in self.rows if places and all(math.isfinite(row[n]) for n in places)]
        return "; ".join(
            ", ".join(units.show(row[n], self.columns[n].unit, 6) for n in places) for row in rows
        )
