"""A protocol playing on the window's bench. The player runs on the bench's thread; the window only looks."""

import math
import time

from ...core.errors import SimulationError
from ...core.knobs import Control
from ...core.views import Plot
from ...course.lesson import Examiner, Lesson
from ...engine import editing
from ...engine.commands import Set
from ...files.document import Document
from ...playback import steps
from ...playback.outcome import Measured, Outcome
from ...playback.player import Audience
from ...playback.protocol import Action
from ...reports.figures import figures
from .workspace import Workspace

WORDS_PER_SECOND = 4.0


class Playing(Audience):
    def __init__(self, space: Workspace, protocol: Lesson) -> None:
        self.space, self.protocol = space, protocol
        self.outcome: Outcome | None = None
        self.active = False
        self.index = -1  # of the step in hand
        self.question: steps.Ask | None = None
        self.remark = ""  # on the last attempt at it
        self.version = 0  # goes up whenever there is something new to show
        self._unfinished: Plot | None = None
        self._answer: str | None = None
        self._stepping = self._hurrying = self._ended = False
        self._read_by = 0.0  # when the last text has had its time

    # The window's side.

    def load(self, document: Document, student: str) -> None:
        """Take the protocol afresh, with that student's unknowns."""
        self.protocol = Lesson(document, student=student)
        self.protocol.bench, known = self.space.bench, self.space.patch.paths(Control)
        if drawn := {path: value for path, value in self.protocol.drawn.items() if path in known}:
            self.space.apply(Set(drawn))

    def play(self, one_step: bool = False) -> None:
        if self.protocol.drawn and not self.protocol.student:
            self.space.warned.emit(
                "Type your student ID and press Enter; it decides which preparation you get"
            )
            return
        self._stepping, self._read_by = one_step, 0.0 if one_step else self._read_by
        if not self.active:
            player = Examiner(self.protocol, self, lambda: self.space.recorder)
            self.space.notebook.begin(player.outcome, self.protocol.student)
            self.outcome, self.index, self._unfinished = player.outcome, -1, None
            self._before, self._speed = self.space.bench.patch, self.space.clock.speed
            self.active, self._ended, self._hurrying, self._read_by = True, False, False, 0.0
            self._lock()
            self.space.runner.submit(lambda: self._job(player))
        self.space.clock.set(paused=False)

    def finish(self) -> None:
        """Play the rest at full speed, leaving questions unanswered."""
        self.play()
        if self.active:
            self._hurrying = True
            self.space.clock.set(speed=math.inf)

    def stop(self) -> None:
        if self.active:
            self.space.runner.submit(lambda: None)
            self.space.clock.set(paused=False)

    def answer(self, text: str) -> None:
        self._answer = text
        self.space.clock.set(paused=False)

    def poll(self) -> None:
        if self.active and self._ended:
            self.active, self.question, self.space.lock = False, None, None
            self.version += 1
            if self._hurrying:
                self.space.clock.set(speed=self._speed)
            before, after = self._before, self.space.bench.patch
            if forward := editing.towards(before, after):
                self.space.remember("the protocol's changes", forward, editing.towards(after, before))

    def plots(self) -> list[tuple[str, Plot]]:
        """Every panel so far with its name. The one that is filling in is last."""
        found = []
        for measured in self.outcome.measurements if self.outcome else ():
            for figure in figures(measured, list(measured.rows)):
                for panel in figure.panels:
                    words = (
                        measured.series.title,
                        figure.name != "curves" and panel.y.label.lower(),
                        panel.note,
                    )
                    found.append((": ".join(word for word in words if word), panel))
        if unfinished := self._unfinished:
            found.append(("Measuring…", unfinished))
        return found

    # The bench's thread.

    def _lock(self) -> None:
        self.space.lock = (
            "A protocol has the bench; stop it to turn the knobs yourself",
            editing.only_adjusts_scope,
        )

    def _job(self, player: Examiner) -> None:
        try:
            player.play()
        finally:
            self._unfinished, self._ended = None, True

    def begin(self, index: int, action: Action) -> None:
        clock = self.space.clock
        while isinstance(action.step, steps.Say) and not self._hurrying and time.monotonic() < self._read_by:
            clock.linger(0.05)
        if self._stepping and index:
            clock.set(paused=True)
        clock.between_trials()
        self.index = index
        self.version += 1

    def say(self, text: str) -> None:
        # The steps that follow go on while it is read; only the next text waits.
        self._read_by = time.monotonic() + (0 if self._stepping else len(text.split()) / WORDS_PER_SECOND)
        self.version += 1

    def ask(self, step: steps.Ask, remark: str) -> str | None:
        self._answer, self.question, self.remark, self.space.lock = None, step, remark, None
        self.version += 1
        while self._answer is None and not self._hurrying:
            bench, clock = self.space.bench, self.space.clock
            try:
                bench.advance(max(1, round(0.02 * min(clock.speed, 10) / bench.dt)))
            except SimulationError as error:  # an experiment gone wrong must not end the lesson
                self.space.runner.errors.put(error)
                bench.reset()
                clock.set(paused=True)
        self._lock()
        self.question = None
        self._read_by = 0.0
        return self._answer

    def progress(self, measured: Measured, unfinished: Plot | None) -> None:
        self._unfinished = unfinished
        self.version += 1

    def judged(self, measured: Measured) -> None:
        self.version += 1
        self.space.clock.linger(0.0 if self._stepping else 1.5)
