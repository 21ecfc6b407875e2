"""Marking one student's file afresh."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import lru_cache

from ..core import units
from ..core.errors import VlabError
from ..core.guessing import as_meant
from ..files import markup
from ..files.document import Document
from ..measurements.results import Value
from ..recording.session import Session
from .earlier_releases import as_played_in
from .lesson import Lesson
from .notebook import Entry, latest
from .questions import Question, wording
from .submissions import Submission

Line = dict[str, object]


@dataclass
class Script:
    """One student's answers in one file. Without `lines`, it could not be marked."""

    submission: Submission
    student: str = ""  # as typed
    lines: list[Line] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    made: float = 0.0  # when
    origins: set[str] = field(default_factory=set)  # what a copy of it would share

    @property
    def score(self) -> int:
        return sum(line["right"] == "yes" for line in self.lines)


@lru_cache(8)
def questions_of(document: Document, drawn_by: str) -> list[Question]:
    return list(Lesson(document, drawn_by=drawn_by).questions.values())


def _line(question: Question, given: list[Entry]) -> Line:
    """The last answer is marked afresh: a recording's own word is taken only for a task."""
    line: Line = {"question": markup.plain(question.step.ask), "right": "no"}
    line["tries"] = sum(int(each["tries"]) for each in given)
    truth = "" if question.is_task or question.step.table else question.truth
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
            line["value"] = value = as_meant(answer, truth.unit, truth.value)
            found, true = (units.in_unit(each, truth.unit) for each in (value, truth.value))
            line["error (%)"] = round(100 * (found / true - 1), 2) if true else ""
    return line


def _scripts(document: Document, submission: Submission) -> Iterator[Script]:
    if not submission.path:
        raise VlabError(submission.problem)
    session = Session(submission.path)
    document = as_played_in(document, session.release)
    logged = session.entries("answer")
    answers = latest({**each.body, "kind": "answer"} for each in logged if each.body.get("tries"))
    named = [each.body["student"] for each in session.entries("hand-in")]
    asked = {wording(question.step.ask) for question in questions_of(document, "")}
    script = Script(
        submission, "".join(named or [str(each.get("typed") or each["student"]) for each in answers[-1:]])
    )
    script.made = datetime.fromisoformat(session.created).timestamp()
    foreign = sum(wording(each["question"]) not in asked for each in answers)
    doubts = [f"{foreign} of its answers are to questions that this protocol does not have"] * bool(foreign)
    if not answers:
        script.problems.append("it holds no answers; ask for the file from Hand in")
    elif foreign == len(answers):
        script.problems.append(f"it answers another protocol, “{session.title}”")
    elif session.seed != (seed := document.data.get("seed", 1)):
        doubts.append(f"it was played with another seed, {session.seed} and not {seed}")
    if script.problems:
        yield script
        return
    if session.title != document.data.get("title", ""):
        doubts.append(f"its protocol had another title, “{session.title}”")
    has_unknowns = bool(document.data.get("unknowns"))
    students = dict.fromkeys(str(each["student"]) for each in answers)
    for student in students:
        own = [each for each in answers if str(each["student"]) == student]
        lines = [
            _line(question, [each for each in own if wording(each["question"]) == wording(question.step.ask)])
            for question in questions_of(document, student if has_unknowns else "")
        ]
        typed = str(own[-1].get("typed") or student or script.student)
        origins = {str(each.get("attempt") or session.created + logged[0].clock) for each in own}
        shared = ["the file holds answers under several IDs"] * (len(students) > 1)
        yield Script(submission, typed, lines, [*doubts, *shared], script.made, origins)


def scripts(document: Document, submission: Submission) -> list[Script]:
    try:
        return list(_scripts(document, submission))
    except VlabError as error:
        return [Script(submission, problems=[error.problem])]
    except (ValueError, LookupError, TypeError, AttributeError):
        return [Script(submission, problems=["its answers are damaged; ask for it again"])]
