"""What each column of a table is for: as the user says, or else by its whole words and its numbers."""

import re
from collections.abc import Sequence

import numpy as np

from ...core.errors import VlabError, quoted, unknown
from ...core.units import EVENTS
from ..given import Given
from ..headings import Heading, heading, unit_of, words_of
from ..take import UnstatedRole
from .table import Column, Table
from .timing import unevenness

ROLES = ("time", "signal", "spike times", "intervals", "sweep", "neuron", "index", "ignore")
COUNTER = r"sweep|trace|trial|episode"
_NUMBER = r"( (number|num|nr|no|id|index|idx|label|name|#))?"
NEURON = r"neuron|cell|unit|cluster|channel|chan|ch|electrode|fib(re|er)|sender|gid|source"
_ROW = r"sample|point|row|line|frame|seq|sequence|index|idx|id|n|i|no|nr|#|number|unnamed"
_NAMES = {
    "sweep": rf"({COUNTER}|block|run|rep|repeat|repetition){_NUMBER}",
    "neuron": rf"({NEURON})s?{_NUMBER}",
    "index": rf"({_ROW}|)s?{_NUMBER}"
    r"|(spike|event|interval|isi|ap) (number|num|nr|no|index|idx|#)",
}
_TALLIES = {"count", "counts", "n", "number", "#", "frequency", "freq", "occurrences", "probability", "%"}
_SHAPE = {"width", "halfwidth", "duration", "rise", "decay", "tau"}


def stated_roles(table: Table, given: Given, known: Sequence[str]) -> tuple[Table, dict[int, str]]:
    """The roles that were given, by column number, and the table with any units that came with them."""
    roles, columns = {}, {each.number: each for each in table.columns}
    for key, text in given.columns.items():
        wanted = heading(str(key)).name.casefold()
        found = [each for each in table.columns if str(key) == str(each.number)]
        found = found or [each for each in table.columns if each.name.casefold() == wanted]
        if len(found) != 1:
            names = ", ".join(f"{each.number} ({each.name})" for each in table.columns[:12])
            raise VlabError(f"{quoted(key)} is not one of its columns; choose from {names}")
        column, (role, _, unit) = found[0], text.replace(")", "").partition("(")
        if (role := role.strip().lower()) not in known:
            raise unknown("role", role, known)
        if column.labels and role not in ("sweep", "neuron", "ignore", "responses", "failures"):
            raise VlabError(f"{column.name} holds words, so it cannot be the {role}; choose another column")
        if unit and unit_of(unit) is None:
            raise VlabError(f"{quoted(unit)} is not a unit; give one such as mV, or 1 for a pure number")
        if unit:
            columns[column.number] = column._replace(heading=Heading(column.heading.name, unit_of(unit)))
        roles[column.number] = role
        given.used.add("columns")
    return table._replace(columns=list(columns.values())), roles


def _is_whole(column: Column) -> bool:
    return not np.any(column.values % 1)  # a gap counts against it


def _is_consecutive(column: Column) -> bool:
    return len(column.values) > 2 and column.values[0] in (0, 1) and bool(np.all(np.diff(column.values) == 1))


def _recurs(column: Column) -> bool:
    return len(np.unique(column.values)) <= 0.7 * len(column.values)


def _rises(column: Column) -> bool:
    steps = np.diff(column.values[:10_000])
    return bool(np.sum(steps > 0) > 0 and np.sum(steps > 0) >= 2 * np.sum(steps < 0))


def _label(column: Column, table: Table, given: Given) -> str:
    """The role of a column that names or numbers the rows, if it is one."""
    name, first = " ".join(words_of(column.heading.name)), column.number == table.columns[0].number
    if re.search(r"\d", column.heading.name) and not name.startswith("unnamed"):  # Trial 2 is a sweep itself
        name = "?"
    role = next((role for role, pattern in _NAMES.items() if re.fullmatch(pattern, name)), "")
    if column.labels:
        return role if role in ("sweep", "neuron") else "text"
    counts_spikes = re.fullmatch("spike|event|interval|isi|ap", name) and _is_consecutive(column)
    role = "index" if counts_spikes else role
    if column.heading.unit or len(table.columns) == 1 or not role or not _is_whole(column):
        return ""
    if role != "index":
        return role
    if any(each.heading.name for each in table.columns):
        return role if _rises(column) and (name or first) else ""
    # With no header at all, only the numbers can tell.
    if given.content in ("spike times", "intervals"):
        repeats = given.content == "spike times" and _recurs(column)
        return "index" if first and _is_consecutive(column) else "neuron" if repeats else ""
    if not (first and _is_consecutive(column)):
        return ""
    if len(table.columns) > 2 and unevenness(table.columns[1].values) is None and not given.columns:
        raise UnstatedRole("the first two columns could each be the time; name one, as in 2=time")
    has_time = "time" in (each.partition("(")[0].strip() for each in given.columns.values())
    return "index" if has_time or (given.sample_rate and not given.time_unit) else ""


def _holds_spikes(columns: list[Column], given: Given) -> bool:
    heads, has_clock = [each.heading for each in columns], any(each.heading.is_clock for each in columns)
    if all(each.is_timed or each.is_clock or each.is_intervals for each in heads):
        return True
    if any(each.is_spikes and (each.is_timed or not has_clock) for each in heads):
        return True
    if len(columns) > 1 or heads[0].unit is not None:
        return False
    ordered = not (np.diff(columns[0].values) < 0).any()
    if given.sample_rate:
        return ordered and bool(given.time_unit)
    # Times that are nearly in order are taken for spikes too, so that the row at fault is named.
    return ordered or (len(columns[0].values) > 10 and _rises(columns[0]))


def _of_spikes(columns: list[Column], given: Given) -> dict[int, str]:
    gaps = [each for each in columns if each.heading.is_intervals]
    timed = [
        each
        for each in columns
        if (each.heading.is_timed or each.heading.is_clock or each.heading.is_spikes)
        and not each.heading.is_intervals
        and not _SHAPE & set(words_of(each.name))
    ]
    if any(each.heading.is_spikes or each.heading.is_clock for each in timed):
        timed = [each for each in timed if "latency" not in words_of(each.name)] or timed
    if given.content == "intervals" or (gaps and not timed):
        return {each.number: "intervals" for each in gaps or timed or columns}
    return {each.number: "spike times" for each in timed or columns}


def _of_samples(columns: list[Column], taken: set[str], given: Given) -> dict[int, str]:
    roles = {each.number: "spike times" if each.heading.unit == EVENTS else "signal" for each in columns}
    if (
        "time" in taken
        or not columns
        or (len(columns) == 1 and "signal" not in taken and columns[0].heading.unit != EVENTS)
    ):
        return roles
    clocks, first = [each for each in columns if each.heading.is_clock], columns[0]
    unnamed = first.heading.unit is None and _rises(first) and "index" not in taken
    if unnamed and given.sample_rate and not given.time_unit:
        unnamed = len(first.values) > 2 and unevenness(first.values) is None
    if not clocks and (first.heading.is_timed or unnamed):
        clocks = [first, *(each for each in columns[1:] if each.heading.is_timed and _rises(each))]
    for each in columns if clocks else ():
        if each.heading.is_spikes and each.heading.unit is None and np.isin(each.values, (0, 1)).all():
            roles[each.number] = "marks"
    return roles | {each.number: "time" for each in clocks}


def _ask_about_labels(spare: list[Column]) -> None:
    """A few whole numbers that recur beside spike times may tell trains apart."""
    for each in spare:
        if each.heading.unit is None and _is_whole(each) and np.ptp(each.values) and _recurs(each):
            raise UnstatedRole(
                f"{each.name} may tell neurons or sweeps apart; "
                f"give its role, as in {each.number}=neuron, {each.number}=sweep or {each.number}=ignore"
            )


def _refuse_a_histogram(intervals: list[Column], spare: list[Column]) -> None:
    if not intervals or not all((np.diff(each.values) > 0).all() for each in intervals):
        return
    for each in spare:
        counts = _TALLIES & set(words_of(each.name)) and each.heading.unit in (None, "", "%")
        if counts and not each.heading.is_intervals and not _is_consecutive(each):
            raise VlabError(
                f"{intervals[0].name} beside {each.name} is a histogram, and no list of intervals; "
                "give the intervals themselves, one in each row, or the spike times"
            )


def roles_of(table: Table, given: Given) -> tuple[Table, dict[int, str]]:
    table, stated = stated_roles(table, given, ROLES)
    roles = {each.number: stated.get(each.number) or _label(each, table, given) for each in table.columns}
    rest, taken = [each for each in table.columns if not roles[each.number]], set(roles.values())
    if given.content != "samples":
        _refuse_a_histogram([each for each in rest if each.heading.is_intervals], rest)
    is_ours = any(each.heading.unit == EVENTS for each in rest)
    given.used |= {"content"} if given.content != "auto" and rest else set()
    if taken & {"spike times", "intervals"} and not taken & {"time", "signal"}:
        found = {}
    elif is_ours or taken & {"time", "signal"} or given.content == "samples":
        found = _of_samples(rest, taken, given)
    elif rest and (given.content != "auto" or _holds_spikes(rest, given)):
        found = _of_spikes(rest, given)
    else:
        found = _of_samples(rest, taken, given)
    roles = {number: role or found.get(number, "ignore") for number, role in roles.items()}
    for each in table.columns:
        # Words that recur beside spike times name their neurons or conditions, which must not be merged.
        recurs = len(each.labels) < len(each.values) and not np.isnan(each.values).any()
        if roles[each.number] == "text":
            splits = recurs and len(each.labels) > 1 and not {"signal", "neuron"} & set(roles.values())
            roles[each.number] = "neuron" if splits else "ignore"
    spare = [each for each in rest if roles[each.number] == "ignore"]
    if not {"signal", "neuron"} & set(roles.values()):
        _ask_about_labels(spare)
    return table, roles
