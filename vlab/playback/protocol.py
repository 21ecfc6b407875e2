"""A protocol, read and checked from its first step to its last before any of it runs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any, Self

from ..core import units
from ..core.errors import VlabError, at, unknown
from ..engine import benchfile, editing
from ..engine.bench import Bench, samples_in, whole_number
from ..engine.benchfile import MAX_RUN, MAX_STEPS
from ..engine.commands import Command, Connect, Disconnect, Press, Reset, Set
from ..engine.patch import Cable, Patch
from ..files.attachments import File, is_shelved
from ..files.document import Document
from ..files.schema import checked
from . import pointing, steps
from .expectations import Expectation
from .series import Series


@dataclass(frozen=True)
class Action:
    """One step, ready to be carried out."""

    step: steps.Step
    written: Mapping[str, Any]
    summary: str
    patch: Patch  # the bench as the step leaves it
    commands: Sequence[Command] = ()
    samples: int = 0
    series: Series | None = None
    expectations: list[Expectation] = field(default_factory=list)
    points: Sequence[str] = ()  # the knobs, jacks and controls that it is about


def _commands(step: steps.Step) -> list[Command]:
    def cables(given: str | list[str]) -> list[Cable]:
        return [Cable.parse(text) for text in ([given] if isinstance(given, str) else given)]

    match step:
        case steps.SetKnobs():
            return [Set(benchfile.typed(benchfile.flattened(step.set)))]
        case steps.Plug():
            return [Connect(*cable) for cable in cables(step.connect)]
        case steps.Unplug():
            return [Disconnect(*cable) for cable in cables(step.disconnect)]
        case steps.Push():
            return [Press(step.press)]
        case steps.Restart():
            return [Reset(0 if step.reset is True else whole_number(step.reset, "reset", 0, 2**62))]
    return []


class Protocol:
    """`knobs` are set on the file's bench before the first step."""

    def __init__(
        self,
        document: Document,
        seed: int | None = None,
        knobs: Mapping[str, object] | None = None,
    ) -> None:
        self.document = document
        self.bench: Bench = benchfile.build(document, seed)
        self._set_up()
        as_written = self.bench.patch
        if knobs:
            self.bench.set(knobs)
        is_as_written = editing.alike_but_for_scopes(as_written, self.bench.patch)
        self.changed = [] if is_as_written else list(knobs or ())
        self.start = patch = self.bench.patch
        written = document.data.get("steps", [])
        if len(written) > MAX_STEPS:
            raise VlabError(f"it has {len(written):,} steps, and the limit is {MAX_STEPS:,}", document.name)
        self.actions: list[Action] = []
        total = 0
        for index, table in enumerate(written):
            action = self._prepare(index, table, patch)
            patch = action.patch
            self.actions.append(action)
            if (total := total + action.samples) > MAX_RUN:
                most = units.show(MAX_RUN * patch.dt, "s")
                raise VlabError(
                    f"run: the runs add up to more than {MAX_RUN:,} samples ({most}); shorten them",
                    self.place(index),
                )

    @classmethod
    def open(cls, source: str | PathLike[str], seed: int | None = None, **others: Any) -> Self:
        return cls(Document.open(source), seed, **others)

    def _set_up(self) -> None:
        """A subclass's chance to change the file's bench."""

    def place(self, index: int) -> str:
        return self.document.place("steps", index)

    def _prepare(self, index: int, table: Mapping[str, Any], patch: Patch) -> Action:
        verbs = [key for key in table if key in steps.VERBS]
        if not verbs:
            raise unknown("step", next(iter(table), ""), steps.VERBS, self.place(index))
        if len(verbs) > 1:
            raise VlabError(
                f"a step does one thing; put a [[steps]] line before {verbs[1]}", self.place(index)
            )
        step = checked(steps.VERBS[verbs[0]], table, self.document, ("steps", index))
        if isinstance(step, steps.Measure):
            return self._measurement(index, table, step, patch)
        with self.document.at("steps", index, verbs[0]):
            commands = [self._with_files(each, patch) for each in _commands(step)]
            patch = patch.after(commands)
            with at("run"):
                samples = samples_in(step.run, patch.dt) if isinstance(step, steps.Run) else 0
            points = pointing.changed(commands, patch)
            if isinstance(step, steps.Say | steps.Ask):
                points = pointing.named(step, patch)
        summary = self._summary(verbs[0], table[verbs[0]], commands, patch)
        return Action(step, table, summary, patch, commands, samples, points=points)

    def _with_files(self, command: Command, patch: Patch) -> Command:
        """Files are read once, now. One that is not in the current folder is sought in the protocol's."""
        if not isinstance(command, Set):
            return command
        values = dict(command.values)
        for path, given in values.items():
            if isinstance(knob := patch.knob(path), File) and given and isinstance(given, str):
                with at(path):
                    near = Path(given).expanduser().exists() or is_shelved(given) or knob.is_built_in(given)
                    values[path] = knob.read(given if near else self.document.folder / given, "")
        return Set(values)

    def _summary(self, verb: str, given: Any, commands: Sequence[Command], patch: Patch) -> str:
        if verb == "set":
            return "Set " + ", ".join(
                f"{path} to {patch.shown(path)}" for c in commands if isinstance(c, Set) for path in c.values
            )
        if verb in ("say", "ask", "reset"):
            return {"say": "Read", "ask": "Question", "reset": "Back to time zero"}[verb]
        return f"{verb.capitalize()} {', '.join(given) if isinstance(given, list) else given}"

    def _measurement(self, index: int, table: Mapping[str, Any], step: steps.Measure, patch: Patch) -> Action:
        with self.document.at("steps", index):
            if step.theory and patch.hides:
                raise VlabError("a theory would give the unknowns away; remove it", "theory")
            series = Series.of(step, patch)
        expectations = []
        for number, expect in enumerate(step.expect):
            with self.document.at("steps", index, "expect", number):
                expectations.append(Expectation(expect, series, patch))
        summary, points = f"Measure: {series.title}", pointing.varied(series, patch)
        return Action(step, table, summary, patch, series=series, expectations=expectations, points=points)
