"""A row for each student, with whatever a lecturer should look into."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .marking import Script
from .unknowns import student_id


class Row(NamedTuple):
    student: str
    score: int | str  # empty where there is none to be sure of
    out_of: int
    problem: str
    name: str  # of whoever uploaded the file
    file: str


def _who(script: Script) -> str:
    return script.submission.sender or script.student or script.submission.name


def _numbers(script: Script) -> list[object]:
    return [line["value"] for line in script.lines if "value" in line]


def _copies(script: Script, others: Sequence[Script], has_unknowns: bool) -> Iterator[str]:
    for other in others:
        same_id = student_id(other.student) == student_id(script.student) != ""
        if other is script or (same_id and other.submission.sender == script.submission.sender):
            continue
        if script.origins & other.origins:
            yield f"copied: the same sitting was handed in by {_who(other)}"
        elif (
            has_unknowns and len(_numbers(script)) > 1 and _numbers(script) == _numbers(other) and not same_id
        ):
            yield f"copied? every number is the same as that of {_who(other)}, whose preparation differs"


def rows(scripts: Sequence[Script], out_of: int, has_unknowns: bool) -> list[tuple[Row, Script]]:
    """Of several files from one student, the latest that can be marked counts."""
    groups: dict[object, list[Script]] = {}
    senders = {each.submission.sender for each in scripts if each.student}
    for number, each in enumerate(scripts):
        sender = each.submission.sender
        if each.student or not sender or sender not in senders:  # a report sent with the hand-in is no fault
            groups.setdefault(student_id(each.student[:100]) or sender or number, []).append(each)
    found = []
    for group in groups.values():
        script = max(group, key=lambda each: (bool(each.lines), each.made))
        problems = list(script.problems)
        if script.lines and not script.student:
            problems.append("the ID is empty")
        if len(group) > 1 and script.lines:
            others = ", ".join(each.submission.name for each in group if each is not script)
            problems.append(f"handed in more than once; the latest counts, and not {others}")
        problems += [text for each in group if each.lines for text in _copies(each, scripts, has_unknowns)]
        unsure = not script.lines or (has_unknowns and any("another seed" in each for each in problems))
        score = "" if unsure else script.score
        place = script.submission.sender, script.submission.name
        row = Row(
            script.student, score, len(script.lines) or out_of, "; ".join(dict.fromkeys(problems)), *place
        )
        found.append((row, script))
    return sorted(found, key=lambda each: (not each[0].student, each[0].student.casefold()))


def for_canvas(found: Sequence[tuple[Row, Script]], title: str, out_of: int) -> list[Sequence[object]]:
    """Canvas takes only its own columns, and would make an assignment of any other."""
    return [
        ("Student", "ID", "SIS User ID", "SIS Login ID", "Section", title or "vlab"),
        ("Points Possible", "", "", "", "", out_of),
        *(
            (row.name or row.student, number, *[row.student * (not number)] * 2, "", row.score)
            for row, script in found
            for number in [script.submission.canvas_id]
            if row.student or number
        ),
    ]
