"""A table of intensities, trials and responses."""

import re
from pathlib import Path
from typing import NamedTuple

from ..core import units
from ..core.errors import VlabError
from .formats import table_in
from .given import Given, in_si
from .tables.table import Column
from .take import Floats

_RESPONSES = r"respon|spike|fire|success|hit|^k$"
_TRIALS = r"trial|total|shocks|stimuli|presentations|^n$"


class Counts(NamedTuple):
    intensities: Floats
    trials: Floats
    responses: Floats
    unit: str
    how: str


def _ordered(columns: list[Column]) -> list[Column]:
    """Columns are known by name, and those that are not by their order."""
    left, found = list(columns), {}
    for role, pattern in ((2, _RESPONSES), (1, _TRIALS), (0, r"intens|stimul|current|volt|amplitude|level")):
        named = (
            c for c in left if re.search(pattern, c.name, re.IGNORECASE) and not (role and c.heading.unit)
        )
        if match := next(named, None):
            found[role] = match
            left = [each for each in left if each is not match]
    if len(found) < 3 and len(columns) != 3:
        raise VlabError("it must have three columns; head them intensity, trials and responses")
    return [found[role] if role in found else left.pop(0) for role in range(3)]


def read_counts(path: Path, unit: str = "") -> Counts:
    given = Given(unit=unit)
    with table_in(path) as table:
        columns = _ordered(table.columns)
        x, n, k = map(table.without_gaps, columns)
        if (bad := (k < 0) | (k > n) | (k % 1 != 0) | (n % 1 != 0)).any():
            row = int(bad.argmax())
            raise table.fault(
                row,
                f"there cannot be {k[row]:g} responses in {n[row]:g} trials; "
                "give whole counts, in columns headed intensity, trials and responses",
            )
        unit = given.unit_for(columns[0].name, columns[0].heading.unit)
    intensity, trials, responses = (each.name for each in columns)
    how = (
        f"{table.how}. Read intensity ({units.pretty(unit) or 'a pure number'}) from {intensity}, "
        f"trials from {trials} and responses from {responses}."
    )
    return Counts(in_si(x, unit), n, k, units.si_name(unit), how)
