"""A protocol with a student's unknowns, whose questions are marked."""

from collections.abc import Callable, Mapping
from typing import Any

from ..core.errors import VlabError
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
from .questions import Question


class Lesson(Protocol):
    """Any protocol can be read as one: without unknowns and checks, it is played just the same."""

    def __init__(
        self,
        document: Document,
        seed: int | None = None,
        knobs: Mapping[str, object] | None = None,
        student: str = "",
    ) -> None:
        self.student = unknowns.student_id(student)
        self.questions: dict[int, Question] = {}  # by the number of the step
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
                self.questions[index] = Question(step, step.check, patch, self.bench.seed)
        return action


class Examiner(Player):
    """Plays a lesson, with hints and further tries."""

    def __init__(
        self,
        lesson: Lesson,
        audience: Audience | None = None,
        recorder: Callable[[], Recorder | None] = lambda: None,
    ) -> None:
        super().__init__(lesson, audience, recorder)
        self.lesson = lesson

    def _ask(self, index: int, step: steps.Ask) -> None:
        if not (question := self.lesson.questions.get(index)):
            super()._ask(index, step)
            return
        self._examine(question)
        # A lesson goes on from its own settings.
        self.bench.apply(*editing.towards(self.bench.patch, question.patch), Reset())

    def _keep(self, asked: Asked, **about: object) -> None:
        super()._keep(asked, student=self.lesson.student, **about)

    def _examine(self, question: Question) -> None:
        asked, remark = Asked(question.step.ask, None), ""
        try:
            while not asked.right and asked.tries < question.check.tries:
                if (answer := self.audience.ask(question.step, remark)) is None:
                    return
                try:
                    mark = question.mark(answer, self.bench.patch)
                except VlabError as error:  # a slip of the pen costs no try
                    remark = f"That cannot be checked: {error}."
                    continue
                asked = asked._replace(answer=answer, right=mark.right, tries=asked.tries + 1)
                left = f"Tries left: {question.check.tries - asked.tries}."
                remark = " ".join(filter(None, ("Not yet.", mark.remark, question.check.hint, left)))
            asked = asked._replace(remark=question.closing(bool(asked.right)))
        finally:  # tries count even if the lesson is stopped
            self._keep(asked)
