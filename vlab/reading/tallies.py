"""Ways of writing "so many out of so many": ratios, a total in a heading, a column for each trial, shares."""

import re

import numpy as np
from numpy.typing import NDArray

from ..core.errors import VlabError
from .given import Given
from .headings import Heading, heading
from .tables.numbers import RATIO
from .tables.roles import COUNTER
from .tables.table import Column, Table
from .take import Floats

_OUT_OF = re.compile(r"(?i)[(\[]?\s*(?:\b(?:out of|of|in|per)|/|\bn ?=)\s*(\d{1,9})(?: [a-z]+)?\s*[)\]]?$")
_ONE_TRIAL = re.compile(rf"(?i)({COUNTER}|t|rep|repeat|run|shock|try|attempt)?[ _]?#?\d+")


def by_label(column: Column, numbers: list[float]) -> Floats:
    """A column of words, with a number in place of each of its labels."""
    return np.asarray(np.append(numbers, np.nan)[np.nan_to_num(column.values, nan=-1).astype(int)])


def with_totals(column: Column) -> tuple[Column, Floats | None]:
    """Its counts, and what they are out of if its cells or its heading say."""
    ratios = [match for each in column.labels if (match := RATIO.fullmatch(each))]
    if ratios and len(ratios) == len(column.labels) and not re.search(r"(?i)\b(date|day)\b", column.name):
        counts, totals = (by_label(column, [float(each[n]) for each in ratios]) for n in (1, 2))
        return column._replace(values=counts, labels=()), totals
    if not column.labels and (match := _OUT_OF.search(column.heading.name)):
        rest = heading(column.heading.name[: match.start()])
        head = Heading(rest.name, column.heading.unit or rest.unit)
        return column._replace(heading=head), np.full(len(column.values), float(match[1]))
    return column, None


def single_trials(columns: list[Column]) -> list[Column]:
    """Those headed Trial 1, Trial 2 and so on, if they hold only 0 and 1."""
    found = [each for each in columns if _ONE_TRIAL.fullmatch(each.heading.name)]
    if len(found) < 2 or any(each.labels for each in found):
        return []
    cells = np.array([each.values for each in found])
    if not np.isin(cells[~np.isnan(cells)], (0, 1)).all():
        return []
    if np.isnan(cells).any() and not (cells == 0).any():
        raise VlabError("an empty cell may be a failure or a trial that was not made; write 0 for a failure")
    return found


def summed(trials: list[Column]) -> tuple[Column, Floats]:
    """The responses in each row, and the trials that were made."""
    cells, name = np.array([each.values for each in trials]), f"{trials[0].name} to {trials[-1].name}"
    column = Column(Heading(name, None), trials[0].number, np.nansum(cells, axis=0))
    return column, np.sum(~np.isnan(cells), axis=0, dtype=np.float64)


def _misfits(values: Floats, whole: int, n: Floats) -> NDArray[np.intp]:
    """The rows whose share, out of `whole`, is further from a whole count than its last digit explains."""
    digit = np.full(len(values), 1e-5)
    for places in range(4, -1, -1):
        digit[np.abs(values - values.round(places)) < 1e-9] = 10.0**-places
    exact, slack = n * values / whole, 0.99 * n * np.minimum(digit / whole, 0.01)
    return np.flatnonzero(np.abs(exact - exact.round()) > slack)


def counts_from_shares(table: Table, column: Column, in_percent: bool, n: Floats, given: Given) -> Floats:
    values, whole = column.values, 100 if in_percent else 1
    if (wrong := (values < 0) | (values > whole)).any():
        raise table.fault(int(wrong.argmax()), f"{column.name} is not from 0 to 100%; correct it")
    # A spreadsheet stores the cell that it shows as 15% as 0.15.
    if in_percent and 0 < values.max() <= 1:
        if len(_misfits(values, 100, n)):
            whole = 1
            given.remark(f"{column.name} is read as fractions, 1 being 100 %: only that gives whole counts.")
        elif not len(_misfits(values, 1, n)):
            given.remark(f"{column.name} never passes 1 %; if 1 is 100 %, give {column.number}=fraction.")
    if len(odd := _misfits(values, whole, n)):
        row = int(odd[0])
        raise table.fault(
            row,
            f"{values[row]:g} in {column.name} is no whole number of {n[row]:g} trials; "
            "correct the share or the trials, or give the counts of responses",
        )
    return np.round(n * values / whole)
