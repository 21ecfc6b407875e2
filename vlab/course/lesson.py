"""A protocol with a student's unknowns, whose questions are marked."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ..core.errors import VlabError, unknown
from ..engine import editing
from ..engine.commands import Reset
from ..engine.patch import Patch
from ..files.document import Document
from ..playback import steps
from ..playback.outcome import Asked
from ..playback.player import Audience, Player
from ..playback.protocol import Action, Protocol
from ..recording.recorder import Recorder
from . import unknowns
from .questions import Question, Results, wording


class Lesson(Protocol):
    """Any protocol can be read as one: without unknowns and checks, it is played just the same.

    `drawn_by` is the form of the ID that decided the unknowns, if a recording states it.
    """

    def __init__(
        self,
        document: Document,
        seed: int | None = None,
        knobs: Mapping[str, object] | None = None,
        student: str = "",
        drawn_by: str | None = None,
    ) -> None:
        self.student = unknowns.student_id(student) if drawn_by is None else drawn_by
        self.typed = student.strip()
        self.questions: dict[int, Question] = {}  # by the number of the step
        self._results: Results = []
        super().__init__(document, seed, knobs)

    def _set_up(self) -> None:
        self.drawn = unknowns.draw(self.document, self.bench.patch, self.student)
        if self.drawn:
            with self.document.at("unknowns"):
                self.bench.set(self.drawn)

    def _prepare(self, index: int, table: Mapping[str, Any], patch: Patch) -> Action:
        action = super()._prepare(index, table, patch)
        if isinstance(step := action.step, steps.Ask) and step.check:
            with self.document.at("steps", index, "check"):
                if any(each.step.ask == step.ask for each in self.questions.values()):
                    raise VlabError(
                        "an earlier question has the same words, and grading goes by them; reword it"
                    )
                self.questions[index] = Question(
                    step, self._settled(step, step.check), patch, self.bench.seed, self._results
                )
        return action

    def _settled(self, step: steps.Ask, check: steps.Check) -> steps.Check:
        """A check of a case is one of a choice, once the case is drawn."""
        if not check.case:
            return check
        if check.case not in (cases := unknowns.cases(self.document, self.student)):
            raise unknown("set of cases", check.case, cases, "case")
        if check.choice or not {*cases[check.case].among} <= {*step.choices}:
            raise VlabError("list every case among the step's choices, and give no `choice`", "case")
        return check.model_copy(update={"choice": cases[check.case].drawn})

    def reached(self, answers: Sequence[Mapping[str, Any]]) -> int | None:
        """The step from which an attempt with these answers goes on; None if it has none, or is over."""
        given = {wording(each["question"]): each for each in answers}
        for index, question in self.questions.items() if answers else ():
            last = given.get(wording(question.step.ask), {})
            if not last.get("right") and (last.get("tries") or 0) < question.check.tries:
                return index
        return None


class Examiner(Player):
    """Plays a lesson, with hints and further tries. `earlier` are the answers of an attempt to go on with."""

    def __init__(
        self,
        lesson: Lesson,
        audience: Audience | None = None,
        recorder: Callable[[], Recorder | None] = lambda: None,
        earlier: Sequence[Mapping[str, Any]] = (),
    ) -> None:
        super().__init__(lesson, audience, recorder)
        self.lesson, self.outcome.out_of = lesson, len(lesson.questions)
        self._earlier = {
            wording(each["question"]): Asked(**{key: each[key] for key in Asked._fields if key in each})
            for each in earlier
        }
        # An attempt's mark tells its answers from those of another, and gives a copied file away.
        attempt = (earlier[-1].get("attempt") if earlier else "") or uuid.uuid4().hex[:16]
        self.about = {"student": lesson.student, "typed": lesson.typed, "attempt": attempt}

    def _recall(self, step: steps.Step) -> None:
        super()._recall(step)
        if isinstance(step, steps.Ask) and (asked := self._earlier.get(wording(step.ask))):
            self.outcome.items.append(asked._replace(checked=bool(step.check)))

    def _ask(self, index: int, step: steps.Ask) -> None:
        if not (question := self.lesson.questions.get(index)):
            super()._ask(index, step)
            return
        answered = self._examine(question)
        if index < len(self.lesson.actions) - 1:
            if answered:
                self.audience.explained()
            # A lesson goes on from its own settings.
            self.bench.apply(*editing.towards(self.bench.patch, question.patch), Reset())

    def _log_answer(self, asked: Asked) -> None:
        self._log("answer", asked._asdict() | self.about)

    def _examine(self, question: Question) -> bool:
        """False if it was left open."""
        asked = self._earlier.get(wording(question.step.ask), Asked(question.step.ask, None))
        asked, remark = asked._replace(checked=True), ""
        try:
            while not asked.right and asked.tries < question.check.tries:
                if (answer := self.audience.ask(question.step, remark)) is None:
                    return False
                try:
                    mark = question.mark(answer, self.bench.patch)
                except VlabError as error:  # a slip of the pen costs no try
                    self.outcome.remarks.append(remark := f"That cannot be checked: {error}.")
                    continue
                asked = asked._replace(answer=answer, right=mark.right, tries=asked.tries + 1)
                if mark.right or asked.tries == question.check.tries:
                    asked = asked._replace(
                        remark=" ".join([mark.remark, question.closing(mark.right)]).strip()
                    )
                left = f"Tries left: {question.check.tries - asked.tries}."
                remark = " ".join(filter(None, ("Not yet.", mark.remark, question.check.hint, left)))
                self.outcome.remarks.append(asked.remark if mark.right or asked.remark else remark)
                self.outcome.pending = asked
                self._log_answer(asked)
            return True
        finally:  # tries count even if the lesson is stopped
            self.outcome.items.append(asked)
            self.outcome.pending = None
