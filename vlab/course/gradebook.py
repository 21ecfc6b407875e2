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


def _copies(group: Sequence[Script], others: Sequence[Script], has_unknowns: bool) -> Iterator[str]:
    others = [each for each in others if not any(each is own for own in group)]
    origins, numbers = (
        {origin for each in group for origin in each.origins},
        [_numbers(each) for each in group],
    )
    same = dict.fromkeys(_who(each) for each in others if each.origins & origins)
    alike = [
        _who(each)
        for each in others
        if has_unknowns and len(_numbers(each)) > 1 and _numbers(each) in numbers
    ]
    if same:
        yield f"copied: the same sitting was handed in by {', '.join(same)}"
    elif alike:
        yield f"copied? every number is the same as that of {', '.join(dict.fromkeys(alike))}"


def rows(scripts: Sequence[Script], out_of: int, has_unknowns: bool) -> list[tuple[Row, Script]]:
    """Of several files from one student, the latest that can be marked counts."""
    groups: dict[object, list[Script]] = {}
    senders = {each.submission.sender for each in scripts if each.student}
    for number, each in enumerate(scripts):
        key, sender = student_id(each.student[:100]), each.submission.sender
        if key or not sender or sender not in senders:  # a spoilt file beside a good one is no fault
            groups.setdefault((key, sender) if key or sender else number, []).append(each)
    found = []
    for group in groups.values():
        script = max(group, key=lambda each: (bool(each.lines), each.made))
        problems = list(script.problems)
        if script.lines and not script.student:
            problems.append("the ID is empty")
        if len(group) > 1 and script.lines:
            others = ", ".join(each.submission.name for each in group if each is not script)
            problems.append(f"handed in more than once; the latest counts, and not {others}")
        problems += _copies(group, scripts, has_unknowns)
        if (
            script.student
            and sum(student_id(script.student[:100]) == key[0] for key in groups if isinstance(key, tuple))
            > 1
        ):
            problems.append("another upload has this ID too")
        unsure = not script.lines or (has_unknowns and any("another seed" in each for each in problems))
        score = "" if unsure else script.score
        place = script.submission.sender, script.submission.name
        row = Row(
            script.student, score, len(script.lines) or out_of, "; ".join(dict.fromkeys(problems)), *place
        )
        found.append((row, script))
    return sorted(found, key=lambda each: (not each[0].student, each[0].student.casefold()))


def for_canvas(found: Sequence[tuple[Row, Script]], title: str, out_of: int) -> list[Sequence[object]]:
    """Canvas takes only its own columns, so a mark that may be copied is left empty."""
    return [
        ("Student", "ID", "SIS User ID", "SIS Login ID", "Section", title or "vlab"),
        ("Points Possible", "", "", "", "", out_of),
        *(
            (
                row.name or row.student,
                number,
                *[row.student * (not number)] * 2,
                "",
                "" if "copied" in row.problem else row.score,
            )
            for row, script in found
            for number in [script.submission.canvas_id]
            if row.student or number
        ),
    ]
