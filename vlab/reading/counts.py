"""A table of intensities, trials and responses, however a student keeps it."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..core import units
from ..core.errors import VlabError
from .formats import table_in
from .given import Given, in_si
from .headings import words_of
from .tables.roles import COUNTER, NEURON, stated_roles
from .tables.table import Column, Table
from .take import Floats, UnstatedRole, listed
from .tallies import by_label, counts_from_shares, single_trials, summed, with_totals

ROLES = ("intensity", "trials", "responses", "failures", "percent", "fraction", "ignore")
_FIRED = (
    r"respon\w*|spik\w*|fir(e[sd]?|ings?)|success\w*|hits?|aps?|potentials|k|yes|outcome|result|twitch\w*"
)
_FAILED = r"fail\w*|miss\w*|silent|nonrespon\w*"
_TRIALS = r"trials|total|shocks|stimuli|presentations|sweeps|repeats|repetitions|reps|attempts|pulses|n"
_STIMULUS = r"intensity|stimulus|stim|current|voltage|amplitude|amp|level|strength|duration|width|dose|i|v|x"
_OUTCOME = r"latency|delay|peak|height|respon\w*|spike|temp\w*|time"
_YES, _NO = (
    r"y(es)?|t(rue)?|spike|fired?|hit|success|response|ap|x|\+",
    r"no?( \w+)?|f(alse)?|none|miss|fail\w*|-",
)


class Counts(NamedTuple):
    intensities: Floats
    trials: Floats
    responses: Floats
    unit: str
    how: str


def _has(column: Column, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words_of(column.heading.name))


def _as_truths(column: Column) -> Column:
    """A column of yes and no becomes one of 1 and 0."""
    truths = [
        1.0 if re.fullmatch(_YES, each, re.I) else 0.0 if re.fullmatch(_NO, each, re.I) else -1
        for each in column.labels
    ]
    if not truths or min(truths) < 0:
        return column
    return column._replace(values=by_label(column, truths), labels=())


def _is_binary(column: Column) -> bool:
    return bool(np.isin(column.values, (0, 1)).all())


def _counts_rows(column: Column) -> bool:
    """Whether it goes 1, 2, 3, …, perhaps repeating a number or beginning again."""
    steps = np.diff(column.values)
    return bool((steps == 1).any() and ((steps == 1) | (steps == 0) | (column.values[1:] <= 1)).all())


def _named(column: Column) -> str:
    """The role that a heading's whole words give, if any."""
    unit, words = column.heading.unit, words_of(column.heading.name)
    if column.labels:
        return "ignore"
    if unit and unit != "%":
        return "ignore" if _has(column, _OUTCOME) and not _has(column, "stim(ulus)?|pulse") else "intensity"
    is_share = unit == "%" or _has(column, r"%|percent\w*|pct|prob\w*|p|fraction|proportion|rate|ratio")
    # The "no" of "No spike" denies, and that of "No. spikes", "No of spikes" or "Spike no" counts.
    counts = _has(column, "of") or words[-1:] == ["no"] or column.name.lower().startswith("no.")
    denied = _has(column, "no|not|non|without") and _has(column, _FIRED) and not counts
    if _has(column, _FAILED) or denied:
        return "failed share" if is_share else "failures"
    if _has(column, _STIMULUS) and not _has(column, _FIRED) and not _has(column, "number|no|count|#"):
        return "intensity"
    if is_share:
        in_percent = unit == "%" or _has(column, r"%|percent\w*|pct") or np.nanmax(column.values) > 1
        return "percent" if in_percent else "fraction"
    if _has(column, _FIRED):
        return "responses"
    if _has(column, _TRIALS):
        return "trials"
    return "count" if _has(column, f"{COUNTER}|index|row|shock|stim(ulus)?|repeat|rep") else ""


def _roles(columns: list[Column], stated: dict[int, str], evident: dict[int, str]) -> dict[int, str]:
    found = {each.number: _named(each) for each in columns} | evident
    roles = {n: "ignore" if role in stated.values() else role for n, role in found.items()} | stated
    one_a_row = any(
        roles[each.number] in ("responses", "failures", "") and _is_binary(each) for each in columns
    )
    for each in (each for each in columns if each.number not in stated):
        role, varies = roles[each.number], np.ptp(each.values) > 0
        if role == "count":  # "Trial" numbers the rows, unless it is always the same
            roles[each.number] = "ignore" if varies or "trials" in roles.values() else "trials"
        elif role == "trials" and one_a_row and _counts_rows(each):
            roles[each.number] = "ignore"
    free = [each for each in columns if not roles[each.number]]
    if one_a_row and len(free) == 3 and _is_binary(free[2]) and np.ptp(free[1].values) > 0:
        if _counts_rows(free[0]) == _counts_rows(free[1]):
            raise UnstatedRole("it cannot be told which column is the intensity; name it, as in 2=intensity")
        roles[free.pop(int(_counts_rows(free[1]))).number] = "ignore"
    present = set(roles.values())
    missing = [role for role in ("intensity", "trials") if role not in present]
    if not present & {"responses", "failures", "percent", "fraction", "failed share"}:
        missing.append("responses")
    if "trials" in missing and (evident or len(free) < len(missing) or {"responses", "failures"} <= present):
        missing.remove("trials")
    if len(free) == len(missing):  # by their order
        roles |= {each.number: role for each, role in zip(free, missing, strict=True)}
    elif set(missing) - {"trials"}:
        raise UnstatedRole(
            "it cannot be told which columns are the intensity, the trials and the responses; "
            "head them so, or name them, as in 1=intensity"
        )
    return roles


def _only(columns: list[Column], roles: dict[int, str], role: str) -> Column | None:
    found = [each for each in columns if roles[each.number] == role]
    if role == "intensity":  # one that never varies is a setting, such as the pulse's width
        found = [each for each in found if np.ptp(each.values) != 0] or found[:1]
    if len(found) > 1:
        names = " and ".join(each.name for each in found[:3])
        raise UnstatedRole(f"{names} could each be the {role}; name one, as in {found[0].number}={role}")
    return found[0] if found else None


def _refuse_to_pool(spare: list[Column]) -> None:
    for each in spare:
        if _has(each, f"{NEURON}|axon|nerve|condition|drug|group") and np.nanmax(each.values) > np.nanmin(
            each.values
        ):
            raise UnstatedRole(
                f"its rows differ in {each.name}, and may not share a threshold; "
                f"give each its own file or, to pool them, give the role {each.number}=ignore"
            )


def _tallied(
    table: Table, picked: dict[str, Column], totals: Floats | None, trials: int, given: Given
) -> tuple[Floats, Floats, str]:
    """Trials and responses for each row, and how they were come by."""
    values = {role: table.without_gaps(each) for role, each in picked.items()}
    k, failed, n = values.get("responses"), values.get("failures"), values.get("trials")
    said = ""
    if totals is not None:
        if n is not None and (wrong := n != totals).any():
            raise table.fault(int(wrong.argmax()), "its two counts of the trials disagree; correct one")
        n, said = totals, ", which also gives the trials"
    elif n is None and k is not None and failed is not None:
        n = k + failed
    elif n is None and trials:
        n, said = np.full(len(table.rows), float(trials)), f", with {trials} trials in each row, as given"
    elif n is None and any(_is_binary(picked[role]) for role in ("responses", "failures") if role in picked):
        n, said = np.ones(len(table.rows)), ", with one trial in each row"
    elif n is None:
        raise VlabError(
            "it does not say how many trials each row is; add a column of trials, or give --trials"
        )
    if k is not None and failed is not None and (wrong := k + failed != n).any():
        raise table.fault(
            int(wrong.argmax()), "the responses and failures do not add up to the trials; correct it"
        )
    if k is None and failed is not None:
        k = n - failed
    elif k is None:
        role = next(each for each in ("percent", "fraction", "failed share") if each in values)
        in_percent = role == "percent" or (
            role != "fraction" and (picked[role].heading.unit or values[role].max() > 1)
        )
        k = counts_from_shares(table, picked[role], bool(in_percent), n, given)
        k = n - k if role == "failed share" else k
    return n, k, said


def _gathered(
    columns: list[Column], stated: dict[int, str]
) -> tuple[list[Column], dict[int, Floats], dict[int, str], set[int]]:
    """Columns of counts; by number, what they are out of and the roles their form shows; those summed."""
    kept, totals, evident = list[Column](), dict[int, Floats](), dict[int, str]()
    trials = single_trials([each for each in columns if each.number not in stated])
    merged = {each.number for each in trials}
    for each in (each for each in columns if each.number not in merged):
        column, out_of = with_totals(each)
        kept.append(column)
        if out_of is not None:
            totals[each.number] = out_of
            if each.labels:
                evident[each.number] = "failures" if _named(column).startswith("fail") else "responses"
    if trials:
        # A total or a share beside the trials only repeats them.
        evident |= {each.number: "ignore" for each in kept if _named(each) not in ("intensity", "")}
        column, totals[trials[0].number] = summed(trials)
        kept.append(column)
        evident[column.number] = "responses"
    return kept, totals, evident, merged


def read_counts(path: Path, given: Given, trials: int = 0) -> Counts:
    with table_in(path, given) as table:
        table, stated = stated_roles(table, given, ROLES)
        columns = [_as_truths(each) for each in table.columns if not np.isnan(each.values).all()]
        columns, totals, evident, merged = _gathered(columns, stated)
        roles = _roles(columns, stated, evident)
        picked = {
            role: found for role in (*ROLES[:-1], "failed share") if (found := _only(columns, roles, role))
        }
        if picked.keys() & {"responses", "failures"}:
            picked = {role: each for role, each in picked.items() if role in ROLES[:4]}
        used = {each.number for each in picked.values()}
        _refuse_to_pool([each for each in columns if each.number not in used | stated.keys()])
        out_of = next((totals[each.number] for each in picked.values() if each.number in totals), None)
        n, k, said = _tallied(table, picked, out_of, trials, given)
        if (bad := (k < 0) | (k > n) | (k % 1 != 0) | (n % 1 != 0)).any():
            row = int(bad.argmax())
            raise table.fault(
                row,
                f"there cannot be {k[row]:g} responses in {n[row]:g} trials; "
                "give whole counts, in columns headed intensity, trials and responses",
            )
        intensity = picked["intensity"]
        unit, x = given.unit_for(intensity.name, intensity.heading.unit), table.without_gaps(intensity)
    if left := [each.name for each in table.columns if each.number not in used | merged]:
        given.remark(f"Left out: {listed(left)}.")
    if trials and "as given" not in said:
        given.remark(f"The number of trials given ({trials}) is not used: the file has its own.")
    read = [f"{role} from {each.name}" for role, each in picked.items()]
    read[0] = f"intensity ({units.pretty(unit) or 'a pure number'}) from {intensity.name}"
    how = " ".join([f"{table.how}. Read {', '.join(read)}{said}.", *given.remarks, *given.unused().values()])
    levels, level = np.unique(x, return_inverse=True)
    n, k = (np.bincount(level, each).astype(np.float64) for each in (n, k))
    return Counts(in_si(levels, unit), n, k, units.si_name(unit), how)
