"""Checking a student's answer against the bench."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

from ..core import units
from ..core.errors import VlabError, at, quoted, unknown
from ..core.guessing import as_meant
from ..core.knobs import Knob
from ..engine import editing
from ..engine.bench import Bench, simulation_of
from ..engine.benchfile import flattened, typed
from ..engine.cautions import beyond_life
from ..engine.commands import Set
from ..engine.patch import Patch
from ..measurements.results import Result, Value
from ..measurements.wording import headed, words_for
from ..playback.series import Series
from ..playback.steps import Ask, Check, Measure
from . import table_marking

Results = list[tuple[object, Mapping[str, Value]]]  # what was measured, and its values


class Mark(NamedTuple):
    right: bool
    remark: str


def wording(question: object) -> str:
    """What a question is known by."""
    return " ".join(str(question).split())


class Question:
    """An `ask` with a `check`, on the bench as the protocol has it at that step.

    A lesson's questions share `results`, so that those on one measurement make it only once.
    """

    def __init__(self, step: Ask, check: Check, patch: Patch, seed: int, results: Results) -> None:
        self.step, self.check, self.patch, self._seed, self._results = step, check, patch, seed, results
        self.is_task = check.is_task
        if sum(map(bool, (check.choice, check.knob, check.measure))) != 1:
            raise VlabError("say what is right with one of choice, knob or measure")
        self._knobs = Set(typed(flattened(check.at)))
        self._posed, self.unit = patch.after([self._knobs]), None
        if check.measure:
            self._series = Series.of(
                Measure.model_validate({"measure": check.measure, "with": check.given}), self._posed
            )
            self._name = check.value or next(iter(self._series.values), "")
            if self._name not in self._series.values:
                raise unknown("value", self._name, self._series.values, "value")
            self.unit = self._series.unit_of(self._name, self._posed)
        elif check.knob and isinstance(knob := patch.knob(check.knob), Knob):
            self.unit = knob.unit(patch.signal_unit(check.knob))
        self.is_word = not check.measure and self.unit is None
        self._check_shape()

    def _check_shape(self) -> None:
        check, choices = self.check, self.step.choices
        if self.is_word and self.truth not in choices:
            raise VlabError("the right answer must be among the step's choices; add it")
        if bool(choices) != self.is_word or (self.is_word and self.is_task):
            raise VlabError("choices go with a check of a choice, and bounds with a number; remove one")
        for key in ("within", "above", "below"):
            if (given := getattr(check, key)) is not None:
                with at(key):
                    if units.parse(str(given)).unit != "%" and self.unit is not None:
                        units.to_si(str(given), self.unit)
        if self.step.table:
            table_marking.check_shape(self.step, check, self._posed, self.unit)
        if check.called and not self.is_task:
            raise VlabError("it names a task's value; add `above` or `below`, or remove it", "called")
        with at("using"):
            if check.using and not self.is_task:
                raise VlabError("it names the knobs for a task; add `above` or `below`, or remove it")
            for path in check.using:
                self.patch.knob(path)
        with at("limits"):
            self._limits = {
                path: self._read_limits(path, ends) for path, ends in flattened(check.limits).items()
            }

    def _read_limits(self, path: str, ends: object) -> tuple[float, float]:
        if path not in self.check.using or not isinstance(knob := self.patch.knob(path), Knob):
            raise VlabError(f"{path} must be one of the knobs in `using`, and hold a number")
        if not isinstance(ends, list) or len(ends) != 2:
            raise VlabError(f'give the least and the most for {path}, as in ["0 nA", "2 nA"]')
        low, high = sorted(knob.read(str(end), self.patch.signal_unit(path)) for end in ends)
        return low, high

    def _measure(self, patch: Patch) -> tuple[Result, list[str]]:
        """The check's measurement, and the cautions that the bench gave during it."""
        bench = Bench(dt=patch.dt, seed=self._seed)  # a copy: the student sees nothing of it
        bench.apply(*editing.towards(bench.patch, patch))
        cautions: list[str] = []
        simulation_of(bench).on_caution = cautions.append
        series = self._series
        arguments = series.arguments_for(series.measurement, series.conditions[0])
        return series.measurement(bench, None, **arguments), cautions

    def _on(self, patch: Patch) -> tuple[Value, str]:
        """The value, and why there is none if there is not. A task has none if a membrane broke down."""
        if self.check.knob:
            return Value(patch.value(self.check.knob), self.unit or ""), ""
        result, cautions = self._measure(patch)
        value = result.values[self._name]
        for name in patch.instruments:
            if self.is_task and beyond_life(name) in cautions:
                return Value(math.nan, value.unit), beyond_life(name)
        return value, result.note

    @cached_property
    def truth(self) -> Value | str:
        if self.is_word:
            knob = self.check.knob
            return self.check.choice or self._posed.knob(knob).show(self._posed.value(knob), "")
        if self.check.knob:
            return self._on(self._posed)[0]
        measured = self._posed, self.check.measure, self.check.given
        values = next((values for earlier, values in self._results if earlier == measured), None)
        if values is None:
            values = self._measure(self._posed)[0].values
            self._results.append((measured, values))
        return values[self._name]

    def mark(self, answer: str, now: Patch) -> Mark:
        """A task is judged on the bench as it is `now`. An unreadable answer raises VlabError."""
        if self.is_task:
            return self._task(now)
        if self.step.table:
            fault = table_marking.fault(
                self.step, self.check, self._posed, answer, lambda each: self._on(each)[0]
            )
            return Mark(not fault, fault)
        truth = self.truth
        if isinstance(truth, str):
            if (given := answer.strip().casefold()) not in map(str.casefold, self.step.choices):
                raise VlabError(f"{quoted(answer)} is not one of the choices")
            return Mark(given == truth.casefold(), "")
        if math.isnan(truth.value):
            return Mark(False, "The bench gives no value for this; tell whoever wrote the lesson.")
        value = as_meant(answer, truth.unit, truth.value)
        slack = units.tolerance(str(self.check.within), truth.value, truth.unit) * (1 + 1e-9)
        if abs(value - truth.value) <= slack:
            return Mark(True, "")
        if abs(units.from_unit(-units.in_unit(value, truth.unit), truth.unit) - truth.value) <= slack:
            return Mark(False, "The size is right; look at the sign.")
        if self.patch.hides:  # or the tries could home in on the value
            return Mark(False, "")
        is_quotient = "/" in truth.unit or truth.unit in ("", "Hz")
        if is_quotient and abs(value * truth.value - 1) < 0.2 and not 0.5 < abs(truth.value) < 2:
            unit = ", and check your unit" * bool(truth.unit)
            return Mark(False, f"That looks like the reciprocal: divide the other way round{unit}.")
        if truth.value and any(abs(value / truth.value / each - 1) < 0.2 for each in (1e-6, 1e-3, 1e3, 1e6)):
            return Mark(False, "Look at the prefix of your unit.")
        return Mark(False, f"That is too {'high' if value > truth.value else 'low'}.")

    def _by_its_means(self, now: Patch) -> tuple[Patch, str]:
        """The lesson's bench with the student's settings of the knobs allowed, and a word on any others."""
        if not (using := self.check.using):
            return now, ""
        fair = self.patch.after([Set({path: now.written(path) for path in using})])
        others = []
        for command in editing.towards(fair, now):
            paths = command.values if isinstance(command, Set) else ()
            others += [path for path in paths if not editing.is_meter(fair, path)]
        allowed = f"{' and '.join(using)} {'count' if len(using) > 1 else 'counts'}"
        return fair, f"Only {allowed} here, and not {', '.join(others)}." if others else ""

    def _task(self, now: Patch) -> Mark:
        patch, aside = self._by_its_means(now)
        for path, (least, most) in self._limits.items():
            if not least <= patch.value(path) <= most:
                span = " to ".join(
                    patch.knob(path).show(end, patch.signal_unit(path)) for end in (least, most)
                )
                return Mark(False, f"{path} is {patch.shown(path)}, and this task is for {span}.")
        found, why = self._on(patch.after([self._knobs]))
        low, high = (
            sign * math.inf if bound is None else units.to_si(str(bound), found.unit)
            for sign, bound in ((-1, self.check.above), (1, self.check.below))
        )
        if low < found.value < high:
            return Mark(True, "")
        if aside or self.patch.hides:
            return Mark(False, aside)
        why = f": {why}" if why else ""
        if self.check.called:
            return Mark(False, f"{headed(self.check.called)} is {found}{why}.")
        if self.check.at:  # the value is not the one on the screen
            return Mark(False, f"Not yet{why}.")
        name = self.check.knob or f"The {words_for(self._name, self.check.measure)}"
        return Mark(False, f"{name} is {found} now{why}.")

    def closing(self, right: bool) -> str:
        """What is said once the question is over."""
        silent = self.is_task or self.step.table or self.patch.hides or (right and self.is_word)
        truth = "" if silent else f"“{self.truth}”" if self.is_word else str(self.truth)
        told = truth and f"{'The bench gives' if right else 'The answer is'} {truth}."
        return " ".join(filter(None, (told, self.check.explain)))
