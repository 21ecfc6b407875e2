"""Checking a student's table, row by row, against the bench."""

import math
import re
from collections.abc import Callable

from ..core import units
from ..core.errors import VlabError, at
from ..core.guessing import as_meant
from ..engine.commands import Set
from ..engine.patch import Patch
from ..measurements.results import Value
from ..playback.sources import unit_of
from ..playback.steps import Ask, Check

MAX_CHECKED = 60  # rows, each of which takes a simulation


def check_shape(step: Ask, check: Check, patch: Patch, unit: str | None) -> None:
    with at("table"):
        if len(step.table) < 2 or not check.measure or check.is_task:
            raise VlabError(
                "to be checked it needs a knob first, the value last, and a `measure` with no bounds"
            )
        patch.knob(step.table[0])
        if unit is not None and not units.alike(unit, unit_of(patch, step.table[-1])):
            raise VlabError(f"its last column is not in the unit of {check.measure}; choose another")
    with at("or_within"):
        units.to_si(str(check.or_within or 0), units.of_difference(unit_of(patch, step.table[-1])))
    with at("covering"):
        for each in check.covering:
            units.to_si(str(each), unit_of(patch, step.table[0]))


def fault(step: Ask, check: Check, patch: Patch, answer: str, truth_on: Callable[[Patch], Value]) -> str:
    """What is wrong with the rows, if anything. A table that is not ready to be checked raises VlabError."""
    knob, (across, up) = step.table[0], (unit_of(patch, step.table[n]) for n in (0, -1))
    cells = [re.split(r",\s+|\t", row.strip()) for row in re.split(r"[;\n]", answer) if row.strip()]
    rows = [(as_meant(row[0], across, patch.value(knob)), row[-1]) for row in cells if len(row) > 1]
    settings = sorted({x for x, _ in rows})
    if not check.rows <= len(settings) <= len(rows) <= MAX_CHECKED:
        wanted = (
            f"at most {MAX_CHECKED} rows" if len(rows) > MAX_CHECKED else f"{check.rows} different settings"
        )
        raise VlabError(f"it needs {wanted} of {knob}, and has {len(settings)}")
    ends = sorted(units.to_si(str(each), across) for each in check.covering)
    if ends and not (
        settings[0] <= ends[0] + 1e-6 * abs(ends[0]) and settings[-1] >= ends[-1] - 1e-6 * abs(ends[-1])
    ):
        raise VlabError(f"{knob} must reach from {' to '.join(units.show(each, across) for each in ends)}")
    truths = {x: truth_on(patch.after([Set({knob: x})])).value for x in settings}
    floor = units.tolerance(str(check.or_within), 0.0, up) if check.or_within else 0.0
    wrong = [
        units.show(x, across)
        for x, typed in rows
        if math.isnan(truths[x])
        or abs(as_meant(typed, up, truths[x]) - truths[x])
        > max(floor, units.tolerance(str(check.within), truths[x], up))
    ]
    return (
        f"The table has a wrong value at {', '.join(dict.fromkeys(wrong))}. Delete it, and measure again."
        if wrong
        else ""
    )
