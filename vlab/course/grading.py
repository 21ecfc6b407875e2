"""Students' answers, from their recordings, beside the true values."""

import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from ..core import units
from ..core.errors import VlabError
from ..files.access import explained, refuse_existing, replacing
from ..files.document import Document
from ..files.spreadsheets import as_text
from ..measurements.results import Value
from ..recording.session import Session
from .lesson import Lesson
from .questions import Question

COLUMNS = (
    "file",
    "student",
    "question",
    "answer",
    "value",
    "true value",
    "unit",
    "error (%)",
    "right",
    "tries",
    "problem",
)
Line = dict[str, object]


@lru_cache(4)
def _questions(document: Document, student: str) -> list[Question]:
    return list(Lesson(document, student=student).questions.values())


def _line(question: Question, given: list[dict[str, Any]]) -> Line:
    """The last answer is marked afresh: a recording's own word is taken only for a task."""
    line: Line = {"question": " ".join(question.step.ask.split()), "right": "no"}
    line["tries"] = sum(int(each["tries"]) for each in given)
    truth = "" if question.is_task else question.truth
    if isinstance(truth, Value):
        line |= {"true value": float(f"{truth.value:.6g}"), "unit": units.si_name(truth.unit)}
    else:
        line["true value"] = truth
    if not given:
        return line | {"problem": "not answered"}
    line["answer"] = answer = str(given[-1]["answer"])
    with suppress(VlabError):
        right = given[-1]["right"] if question.is_task else question.mark(answer, question.patch).right
        line["right"] = "yes" if right else "no"
        if isinstance(truth, Value):
            line["value"] = value = units.to_si(answer, truth.unit)
            line["error (%)"] = round(100 * (value / truth.value - 1), 2) if truth.value else ""
    return line


def _lines(document: Document, path: Path) -> Iterator[Line]:
    answers = [each.body for each in Session(path).entries("answer") if each.body.get("tries")]
    asked = {question.step.ask for question in _questions(document, "")}
    answers = [each for each in answers if each["question"] in asked]
    if not answers:
        raise VlabError("it holds no answers to this protocol; press Record before answering")
    for student in dict.fromkeys(str(each["student"]) for each in answers):
        for question in _questions(document, student):
            key = student, question.step.ask
            given = [each for each in answers if (each["student"], each["question"]) == key]
            yield {"student": student} | _line(question, given)


def grade(source: str, folder: Path, out: Path, overwrite: bool) -> tuple[int, list[str]]:
    """Write the table. Returns how many recordings were read, and what was wrong with the others."""
    document = Document.open(source)
    if not _questions(document, ""):
        raise VlabError("it has no question with a check, so there is nothing to grade", source)
    refuse_existing(out, overwrite)
    with explained(folder, "read"):
        next(folder.iterdir(), None)
        paths = sorted(
            p for p in folder.rglob("*") if p.suffix.lower() == ".vlab" and not p.name.startswith("._")
        )
    if not paths:
        raise VlabError("there are no .vlab recordings in it; choose the folder that holds them", str(folder))
    text, problems = io.StringIO(), []
    writer = csv.DictWriter(text, COLUMNS)
    writer.writeheader()
    for path in paths:
        name = path.relative_to(folder).as_posix()
        try:
            lines = list(_lines(document, path))
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            problem = (
                error.problem if isinstance(error, VlabError) else "its answers are damaged; ask for it again"
            )
            lines = [{"problem": problem}]
            problems.append(f"{name}: {problem}")
        writer.writerows(
            {key: as_text(cell) for key, cell in ({"file": name} | line).items()} for line in lines
        )
    with replacing(out) as draft:
        draft.write_text(text.getvalue(), encoding="utf-8-sig", errors="replace", newline="")
    return len(paths) - len(problems), problems
