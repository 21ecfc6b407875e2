"""A protocol playing on the window's bench. The player runs on the bench's thread; the window only looks."""

import math
from collections.abc import Sequence

from ...core.errors import SimulationError
from ...core.knobs import Control
from ...core.views import Plot
from ...course.lesson import Examiner, Lesson
from ...engine import editing
from ...engine.commands import Set
from ...files.document import Document, shipped
from ...measurements.wording import headed
from ...playback import steps
from ...playback.outcome import Measured, Outcome
from ...playback.player import Audience
from ...playback.pointing import RESULTS
from ...playback.protocol import Action
from ...reports.figures import figures
from .progress import note_progress
from .workspace import Workspace


def _starts_afresh(actions: Sequence[Action]) -> bool:
    """Whether what comes next gives the same results however long the bench has run."""
    for action in actions:
        if action.series:
            return action.series.measurement.function.__module__.startswith("vlab.")
        if action.samples or isinstance(action.step, steps.Push | steps.Ask | steps.Restart):
            return isinstance(action.step, steps.Ask | steps.Restart)
    return True


class Playing(Audience):
    def __init__(self, space: Workspace, protocol: Lesson) -> None:
        self.space, self.protocol = space, protocol
        self.outcome: Outcome | None = None
        self.active = False
        self.index = -1  # of the step in hand
        self.question: steps.Ask | None = None
        self.remark = ""  # on the last attempt at it
        self.waiting = False  # for Continue
        self.points: Sequence[str] = ()  # what is lit
        self.display = ""  # what the step in hand is about
        self.version = 0  # goes up whenever there is something new to show
        self.as_it_stands = False  # whether to go on with the bench as the student had it
        self._unfinished: Plot | None = None
        self._answer: str | None = None
        self._stepping = self._hurrying = self._ended = self._unread = False
        self._noted = 0  # remarks, when progress was last noted

    # The window's side.

    @property
    def name(self) -> str:
        """In the course; empty for a protocol from a file."""
        return name if (name := self.protocol.document.name) in shipped() else ""

    @property
    def is_over(self) -> bool:
        return bool(self.outcome and self.outcome.complete and not self.active)

    def reached(self) -> int | None:
        """The step at which Play would go on with an unfinished attempt."""
        answers = self.space.notebook.last_attempt()
        is_theirs = not self.protocol.drawn or all(
            each.get("student") == self.protocol.student for each in answers
        )
        return self.protocol.reached(answers) if is_theirs else None

    def load(self, document: Document, student: str) -> None:
        """Take the protocol afresh, with that student's unknowns."""
        self.protocol = Lesson(document, student=student)
        self.protocol.bench, known = self.space.bench, self.space.patch.paths(Control)
        if drawn := {path: value for path, value in self.protocol.drawn.items() if path in known}:
            self.space.apply(Set(drawn))

    def play(self, one_step: bool = False, afresh: bool = False) -> None:
        if self.protocol.drawn and not self.protocol.student:
            self.space.warned.emit(
                "Type your student ID and press Enter; it decides which preparation you get"
            )
            return
        self._stepping, self.waiting = one_step, False
        if not self.active:
            notebook, first = self.space.notebook, None if afresh else self.reached()
            earlier = () if first is None else notebook.last_attempt()
            player = Examiner(self.protocol, self, lambda: self.space.recorder, earlier)
            notebook.begin(player.outcome, player.about)
            self.outcome, self.index, self._unfinished, self._noted = player.outcome, -1, None, 0
            self._before, self._speed = self.space.bench.patch, self.space.clock.speed
            self.active, self._ended, self._hurrying, self._unread = True, False, False, False
            stands, self.as_it_stands = self.as_it_stands and first is not None, False
            self._lock()
            self.space.runner.submit(lambda: self._job(player, first or 0, stands))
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
        if self.outcome and self.active and self._noted != len(self.outcome.remarks):
            self._noted = len(self.outcome.remarks)
            self.note_progress()
        if self.active and self._ended:
            self.active, self.question, self.waiting, self.space.lock = False, None, False, None
            self.version += 1
            if self._hurrying:
                self.space.clock.set(speed=self._speed)
            before, after = self._before, self.space.bench.patch
            if forward := editing.towards(before, after):
                self.space.remember("the protocol's changes", forward, editing.towards(after, before))
            self.note_progress()

    def note_progress(self) -> None:
        notebook, out_of = self.space.notebook, len(self.protocol.questions)
        answers = notebook.last_attempt()
        if self.name and (answers or self.is_over):
            done = (bool(answers) and self.protocol.reached(answers) is None) if out_of else self.is_over
            score = f"{sum(bool(each['right']) for each in answers)}/{out_of}" * bool(out_of)
            note_progress(self.name, done, score, [*notebook.answers(), *notebook.own()] if out_of else [])

    def plots(self) -> list[tuple[str, Plot]]:
        """Every panel so far with its name. The one that is filling in is last."""
        found = []
        for measured in self.outcome.measurements if self.outcome else ():
            for figure in figures(measured, list(measured.rows)):
                for panel in figure.panels:
                    words = (
                        measured.series.title,
                        figure.name != "curves" and headed(panel.y.label),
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

    def _job(self, player: Examiner, first: int, as_it_stands: bool) -> None:
        try:
            player.play(first, as_it_stands)
        finally:
            self._unfinished, self._ended = None, True

    def _run_a_little(self) -> None:
        bench, clock = self.space.bench, self.space.clock
        try:
            bench.advance(max(1, round(0.02 * min(clock.speed, 10) / bench.dt)))
        except SimulationError as error:  # an experiment gone wrong must not end the lesson
            self.space.runner.errors.put(error)
            bench.reset()
            clock.set(paused=True)

    def _wait(self, live: bool) -> None:
        """For Continue. If `live`, the bench runs meanwhile, and is the student's."""
        self.waiting = not (self._hurrying or self._stepping)
        if live:
            self.space.lock = None
        self.version += 1
        while self.waiting and not self._hurrying:
            self._run_a_little() if live else self.space.clock.linger(0.05)
        self._lock()
        self.waiting, self._unread, self.points = False, False, ()

    def _dwell(self, knobs: Set | None = None) -> None:
        """Wait after a point has been made, with the rack showing what the oscilloscope does."""
        actions, bench = self.protocol.actions, self.space.bench
        if self._hurrying or self._stepping or self.index == len(actions) - 1:
            return
        before, live = bench.patch, _starts_afresh(actions[self.index + 1 :])
        if live and knobs and knobs.values:
            bench.apply(knobs)
        self._wait(live)
        if commands := editing.towards(bench.patch, before):
            bench.apply(*commands)

    def begin(self, index: int, action: Action) -> None:
        clock, step = self.space.clock, action.step
        if isinstance(step, steps.Say) and self._unread:
            self._dwell()
        if self._stepping and index:
            clock.set(paused=True)
        clock.between_trials()
        follows_text = bool(index) and isinstance(self.protocol.actions[index - 1].step, steps.Say)
        kept = self.points if not isinstance(step, steps.Text) or (follows_text and self._unread) else ()
        self.index, self.points = index, list(dict.fromkeys([*action.points, *kept]))
        if isinstance(step, steps.Text):
            self.display = step.show
        elif series := action.series:
            given = series.measurement.arguments(
                action.patch, series.arguments_for(series.measurement, series.conditions[0])
            )
            self.display = given.get("meter") or given.get("screen") or RESULTS
        self.version += 1

    def say(self, text: str) -> None:
        self._unread = True  # the steps that follow go on while it is read
        self.version += 1

    def ask(self, step: steps.Ask, remark: str) -> str | None:
        self._answer, self.question, self.remark, self.space.lock = None, step, remark, None
        self.version += 1
        while self._answer is None and not self._hurrying:
            self._run_a_little()
        self._lock()
        self.question, self._unread = None, False
        return self._answer

    def explained(self) -> None:
        self._wait(live=True)

    def progress(self, measured: Measured, unfinished: Plot | None) -> None:
        self._unfinished = unfinished
        self.version += 1

    def judged(self, measured: Measured) -> None:
        self.display = RESULTS
        self.version += 1
        self._dwell(Set(measured.series.conditions[-1].knobs))
