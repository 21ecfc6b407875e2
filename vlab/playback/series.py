"""A `measure` step made ready to run: its conditions worked out, and everything about it checked."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..core import units
from ..core.errors import VlabError, at, quoted, unknown
from ..core.knobs import Knob
from ..engine.benchfile import flattened, typed
from ..engine.commands import Set
from ..engine.patch import Patch
from ..measurements.definition import Measurement, measurement_named
from .steps import Measure

MAX_CONDITIONS = 1000


class Varied(NamedTuple):
    """Where one varied knob or argument stands."""

    value: Any  # in SI, or a word
    unit: str | None  # None for a word
    text: str


@dataclass(frozen=True)
class Condition:
    knobs: Mapping[str, object]
    arguments: Mapping[str, object]
    varied: Mapping[str, Varied]  # outermost first


def as_varied(patch: Patch, key: str, given: object) -> Varied:
    """A value in `vary` or `at`, in a form that compares equal however it was spelled."""
    if "." in key:
        knob, unit = patch.knob(key), patch.signal_unit(key)
        with at(key):
            value = knob.read(given, unit)
        return Varied(value, knob.unit(unit) if isinstance(knob, Knob) else None, knob.show(value, unit))
    try:
        value, unit = units.parse(str(given))
    except VlabError:
        return Varied(given, None, ", ".join(map(str, given)) if isinstance(given, list) else str(given))
    return Varied(value, unit, units.show(value, unit))


def _labels(step: Measure, loops: Mapping[str, object]) -> dict[str, list[str]]:
    """A plain list is for the innermost knob."""
    if isinstance(step.labels, dict):
        return step.labels
    return (
        {next((key for key in reversed(list(loops)) if key != "repeat"), ""): step.labels}
        if step.labels
        else {}
    )


def _loops(step: Measure) -> dict[str, list[dict[str, object]]]:
    """For each level of nesting, named by its first key, what is set on each pass."""
    loops: dict[str, list[dict[str, object]]] = {}
    for joined, values in flattened(step.vary).items():
        keys = [key.strip() for key in joined.split(",")]
        if not isinstance(values, list) or not values:
            raise VlabError(f"{quoted(values)} should be a list of values in [brackets]", joined)
        rows = [[value] for value in values] if len(keys) == 1 else values
        for row in rows:
            if not isinstance(row, list) or len(row) != len(keys):
                raise VlabError(
                    f"{quoted(row)} should be a list of {len(keys)} values, one for each name", joined
                )
        loops[keys[0]] = [typed(dict(zip(keys, row, strict=True))) for row in rows]
    for key, labels in _labels(step, loops).items():
        if len(labels) != len(loops.get(key, ())):
            raise VlabError(f"give one for each value of {key or 'the innermost knob'} in `vary`", "labels")
    if step.repeat > 1:
        loops["repeat"] = [{"repeat": str(number)} for number in range(1, step.repeat + 1)]
    if (count := math.prod(map(len, loops.values()))) > MAX_CONDITIONS:
        raise VlabError(f"this makes {count:,} conditions, and the limit is {MAX_CONDITIONS:,}", "vary")
    return loops


def _place_in(loop: list[dict[str, object]], passes: tuple[dict[str, object], ...]) -> int:
    return next(index for index, each in enumerate(loop) if any(each is one for one in passes))


@dataclass(frozen=True)
class Series:
    step: Measure
    measurement: Measurement
    theory: Measurement | None
    conditions: list[Condition]

    @classmethod
    def of(cls, step: Measure, patch: Patch) -> "Series":
        measurement = measurement_named(step.measure, "measure")
        theory = measurement_named(step.theory, "theory") if step.theory else None
        loops, conditions = _loops(step), []
        for passes in itertools.product(*loops.values()):
            given = {key: value for each in passes for key, value in each.items()}
            knobs = {key: value for key, value in given.items() if "." in key}
            arguments = typed(step.given) | {
                key: given[key] for key in given.keys() - knobs.keys() - {"repeat"}
            }
            turned = patch.after([Set(knobs)])
            varied = {key: as_varied(turned, key, given[key]) for key in loops}
            for key, labels in _labels(step, loops).items():
                varied[key] = varied[key]._replace(unit=None, text=labels[_place_in(loops[key], passes)])
            conditions.append(Condition(knobs, arguments, varied))
            series = cls(step, measurement, theory, conditions)
            for function in filter(None, (measurement, theory)):
                function.arguments(turned, series.arguments_for(function, conditions[-1]))
        for name in step.plot or ():
            if name not in (choices := ["curves", *series.values]):
                raise unknown("plot", name, choices, "plot")
        return series

    @property
    def title(self) -> str:
        return self.step.title or self.step.measure.replace("_", " ").capitalize()

    @property
    def values(self) -> list[str]:
        """The names that can be plotted and expected. A theory adds its own, and `misfit`."""
        return list(
            dict.fromkeys(
                [*self.measurement.values, *((*self.theory.values, "misfit") if self.theory else ())]
            )
        )

    def unit_of(self, value: str, patch: Patch) -> str | None:
        function = self.theory if self.theory and value not in self.measurement.values else self.measurement
        first = self.conditions[0]
        return function.unit_of(value, patch.after([Set(first.knobs)]), self.arguments_for(function, first))

    def arguments_for(self, function: Measurement, condition: Condition) -> dict[str, object]:
        """The measurement and the theory share the arguments; one that neither knows is the measurement's
        error.
        """
        theirs = self.theory.defaults.keys() if self.theory else set()
        return {
            name: value
            for name, value in condition.arguments.items()
            if name in function.defaults or (function is self.measurement and name not in theirs)
        }
