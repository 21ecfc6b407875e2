"""Playing a protocol from a script, or into a folder of results."""

import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from ..core import units
from ..core.errors import VlabError, at, quoted
from ..course.lesson import Examiner, Lesson
from ..playback import steps
from ..playback.outcome import Outcome
from ..playback.player import Audience
from ..recording.recorder import Recorder
from . import run_report
from .results_folder import results_folder


@contextmanager
def reported(lesson: Lesson, audience: Audience, folder: Path, overwrite: bool) -> Iterator[Examiner]:
    """A player whose recording and report go into a folder, however its playing ends."""
    with results_folder(folder, overwrite) as results:
        recorder = Recorder(lesson.bench, results.recording)
        player = Examiner(lesson, audience, lambda: recorder)
        try:
            with recorder:
                yield player
        finally:
            results.publish(run_report.render(player.outcome, lesson.start))


class _Script(Audience):
    def __init__(self, lesson: Lesson, answers: Iterable[str]) -> None:
        if isinstance(answers, str):
            raise VlabError(f"give a list of texts, as in [{quoted(answers)}]", "answers")
        self._bench, self.left = lesson.bench, [str(each) for each in answers]

    def ask(self, step: steps.Ask, remark: str) -> str | None:
        if not self.left:
            return None
        answer = self.left.pop(0)
        if not (step.check and step.check.is_task and "=" in answer):
            return answer
        with at("answers"):
            settings = [each.partition("=") for each in re.split(r";|\n|,\s+", answer) if each.strip()]
            knobs = {knob.strip(): value.strip() for knob, _, value in settings}
            for knob, value in knobs.items():
                with at(knob):
                    if re.fullmatch(r"[-+\d.]+", value):
                        units.to_si(value, self._bench.unit(knob))
            self._bench.set(knobs)
        return "Done"


def play(
    source: str | PathLike[str],
    *,
    seed: int | None = None,
    student: str = "",
    answers: Iterable[str] | None = None,
    out: str | PathLike[str] | None = None,
    overwrite: bool = False,
) -> Outcome:
    """Play a protocol, giving one of `answers` at each try. For a task, give its knobs: "axon.tea = 5 mM".

    The outcome has `passed`, for the expectations; `marks`, one for each checked question; and `remarks`,
    what was said to each answer. `out` is a folder for the files of `vlab run`.
    """
    lesson = Lesson.open(source, seed, student=str(student or ""))
    script = _Script(lesson, answers or ())
    if out is None:
        outcome = Examiner(lesson, script).play()
    else:
        with reported(lesson, script, Path(out), overwrite) as player:
            outcome = player.play()
    if script.left:
        warnings.warn(f"no question was left for the answers {script.left}", stacklevel=2)
    return outcome
