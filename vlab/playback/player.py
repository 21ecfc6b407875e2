"""Playing a protocol: the same code for the window, the command line and scripts."""

import dataclasses
import math
from collections.abc import Callable, Mapping

import numpy as np

from ..core.views import Plot
from ..engine import editing
from ..engine.bench import Bench, simulation_of
from ..engine.commands import Reset
from ..measurements.results import Result, Value
from ..measurements.sweeps import previewer
from ..recording.recorder import Recorder
from . import steps
from .outcome import Asked, Measured, Outcome, Row, Said
from .protocol import Action, Protocol
from .series import Condition, Series

MAX_POINTS = 1_000_000  # of one curve, over all of a step's conditions


class Audience:
    """Whoever watches a protocol play. Called on the player's thread; nothing it does changes a result."""

    def begin(self, index: int, action: Action) -> None:
        """A step is about to be carried out."""

    def say(self, text: str) -> None:
        pass

    def ask(self, step: steps.Ask, remark: str) -> str | None:
        """`remark` is on the last attempt, if there was one."""
        return None

    def explained(self) -> None:
        """A question is over, and the bench is still as the student left it."""

    def progress(self, measured: Measured, unfinished: Plot | None) -> None:
        """A measurement has another row, or more of a plot."""

    def judged(self, measured: Measured) -> None:
        pass


def misfit(result: Result, theory: Result) -> float:
    """The rms of the measured curve less the theory's, over the rms of the theory's."""
    if not (result.plot and result.plot.series and theory.plot and theory.plot.series):
        return math.nan
    measured, curve = result.plot.series[0], theory.plot.series[0]
    expected = np.interp(measured.middles, curve.middles, curve.y, left=np.nan, right=np.nan)
    known = np.isfinite(measured.y - expected)
    size = float(np.linalg.norm(expected[known]))
    return float(np.linalg.norm((measured.y - expected)[known])) / size if size else math.nan


def measured_row(
    bench: Bench, series: Series, condition: Condition, wrong: Mapping[str, object] | None = None
) -> Row:
    """On a bench that is in that condition. The knobs in `wrong` are turned for the measurement alone."""
    with bench.turned(wrong or {}):
        result = series.measurement(bench, None, **series.arguments_for(series.measurement, condition))
    most = max(4000, MAX_POINTS // len(series.conditions))
    if not series.theory:
        return Row(condition, result.thinned(most))
    theory = series.theory(bench, result, **series.arguments_for(series.theory, condition))
    if result.plot and theory.plot:
        result = dataclasses.replace(
            result, values={**result.values, "misfit": Value(misfit(result, theory), "%")}
        )
    return Row(condition, result.thinned(most), theory.thinned(most))


class Player:
    """`outcome` holds all that has been measured, however the playing ends."""

    def __init__(
        self,
        protocol: Protocol,
        audience: Audience | None = None,
        recorder: Callable[[], Recorder | None] = lambda: None,
    ) -> None:
        self.protocol, self.audience, self._recorder = protocol, audience or Audience(), recorder
        self.bench: Bench = protocol.bench
        self.outcome = Outcome(self.bench.title, self.bench.seed, changed=protocol.changed)

    def play(self, first: int = 0, as_it_stands: bool = False) -> Outcome:
        """From the step numbered `first`, on the bench that the protocol has there unless `as_it_stands`."""
        bench, simulation = self.bench, simulation_of(self.bench)
        start = self.protocol.actions[first - 1].patch if first else self.protocol.start
        if not as_it_stands and (bench.patch is not start or simulation.sample or simulation.trial):
            bench.apply(*editing.towards(bench.patch, start), Reset())
        simulation.trials_used = 0
        for action in self.protocol.actions[:first]:
            self._recall(action.step)
        for index, action in enumerate(self.protocol.actions[first:], first):
            self.audience.begin(index, action)
            with self.protocol.document.at("steps", index):
                self._carry_out(index, action)
        self.outcome.complete = True
        return self.outcome

    def _recall(self, step: steps.Step) -> None:
        """Put back what a step that is passed over has said."""
        if isinstance(step, steps.Say):
            self.outcome.items.append(Said(step.say))

    def _log(self, kind: str, body: object) -> None:
        with simulation_of(self.bench).lock:
            if recorder := self._recorder():
                recorder.log(kind, body)

    def _carry_out(self, index: int, action: Action) -> None:
        step, bench = action.step, self.bench
        if isinstance(step, steps.Say):
            self._log("step", action.written)
            self.outcome.items.append(Said(step.say))
            self.audience.say(step.say)
        elif isinstance(step, steps.Ask):
            self._log("step", action.written)
            self._ask(index, step)
        elif action.series:
            self._measure(action, action.series)
        elif action.commands:
            bench.apply(*action.commands)
            simulation_of(bench).pace.linger(0.3)
        else:
            bench.advance(action.samples)

    def _ask(self, index: int, step: steps.Ask) -> None:
        """Put a question, and keep the answer unmarked."""
        self.outcome.items.append(asked := Asked(step.ask, self.audience.ask(step, "")))
        self._log_answer(asked)
        self.bench.reset()  # it has run for as long as the answer took

    def _log_answer(self, asked: Asked) -> None:
        self._log("answer", asked._asdict())

    def _measure(self, action: Action, series: Series) -> None:
        recorder = self._recorder()
        began = (recorder.position, recorder.logged) if recorder else (0, 0)
        self.outcome.items.append(measured := Measured(series))
        token = previewer.set(lambda plot: self.audience.progress(measured, plot))
        try:
            self.audience.progress(measured, None)
            for condition in series.conditions:
                with self.bench.turned(condition.knobs):
                    measured.rows.append(measured_row(self.bench, series, condition))
                self.audience.progress(measured, None)
            is_changed = bool(self.protocol.changed) or not editing.alike_but_for_scopes(
                action.patch, self.bench.patch
            )
            measured.verdicts = [
                expectation.judge(measured.rows, is_changed) for expectation in action.expectations
            ]
        finally:
            previewer.reset(token)
            began = began if self._recorder() is recorder else (0, 0)
            self._log("result", {"step": action.written, "began": began, "outcome": measured.as_data()})
        self.audience.judged(measured)
