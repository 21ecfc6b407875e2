"""Simulating a recording again: to check it, to look through it, or to go on from a moment in it."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..core import units
from ..core.errors import VlabError, at
from ..core.events import event_values
from ..core.units import EVENTS
from ..core.views import Floats
from ..engine.bench import Bench, simulation_of
from ..engine.commands import Command
from ..engine.pacing import SLICE
from .channels import Channels, only_its_files
from .database import Damaged
from .rows import Saved
from .session import Session

_READ_AHEAD = 1 << 17
ROUNDING = 1e-9  # of a signal's largest value; for events, about a millionth of a step


class Replayer:
    """A bench that retraces a recording. `on_samples` sees, and may replace, each stretch of each channel."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.on_samples: Callable[[str, int, Floats], Floats] = lambda name, position, simulated: simulated
        self.own_edits: list[Sequence[Command]] = []  # a viewer's changes to the meters, kept across jumps
        self.changes = session.entries("commands")
        self._stored: dict[str, tuple[int, Floats]] = {}
        saved = session.saved_before(0)
        self.bench = session.bench(saved)
        self._simulation = simulation_of(self.bench)
        self._restore(saved, self.bench)

    def _restore(self, saved: Saved, fresh: Bench) -> None:
        with self._simulation.lock:
            with only_its_files(self.session.path):
                self._simulation.restore(fresh.patch, saved.state)
            self._simulation.overdub = self._overdub
            self.bench.record, self.position = fresh.record, saved.position
            self._next = sum(entry.number <= saved.logged for entry in self.changes)
            self._channels = Channels(saved.names, list(self.session.units.values()), fresh.patch)
            for commands in ((), *self.own_edits):  # the empty change tells the watchers of the new patch
                with suppress(VlabError):
                    self.bench.apply(*commands)
            self._catch_up()

    def _catch_up(self) -> None:
        while self._next < len(self.changes) and self.changes[self._next].position <= self.position:
            commands = self.changes[self._next].body
            try:
                with (
                    only_its_files(self.session.path),
                    at(f"at {units.show(self.session.time_at(self.position), 's', 9)}"),
                ):
                    self.bench.apply(*commands)
            except VlabError:
                if not self.own_edits:
                    raise
                for command in commands:  # it clashes with the viewer's meters, which cannot affect the data
                    with suppress(VlabError):
                        self.bench.apply(command)
            self._channels.follow(commands, self.bench.patch)
            self._next += 1

    def _overdub(self, count: int, signals: dict[str, Floats]) -> None:
        names = list(self.session.units)
        for channel, port in self._channels.present.items():
            signals[port] = self.on_samples(names[channel], self.position, signals[port])

    def stored(self, name: str, position: int, count: int) -> Floats:
        """The recording's own samples, with events as they travel down a cable."""
        begin, samples = self._stored.get(name, (0, np.empty(0)))
        if not begin <= position <= position + count <= begin + len(samples):
            begin, end = position, min(position + _READ_AHEAD, self.session.length)
            if self.session.units[name] == EVENTS:
                samples, steps = np.zeros(end - begin), self.session.steps(name, begin, end)
                samples[steps["position"] - begin] = event_values(steps["fraction"], steps["count"])
            else:
                samples = self.session.samples(name, begin, end)
            self._stored[name] = begin, samples
        return samples[position - begin : position - begin + count]

    def as_stored(self, name: str, position: int, simulated: Floats) -> Floats:
        """For `on_samples`: the stored samples, and the simulated ones where those were lost."""
        stored = self.stored(name, position, len(simulated))
        return np.where(np.isnan(stored), simulated, stored)

    def advance(self, count: int) -> None:
        """Go on by so many samples, or to the end."""
        end = min(self.position + count, self.session.length)
        while self.position < end:
            self._simulation.load()
            with self._simulation.lock:
                due = self.changes[self._next].position if self._next < len(self.changes) else end
                size = min(end, due, self.position + SLICE) - self.position
                self._simulation.advance(size, self._channels.present.values())
                self.position += size
                self._catch_up()

    def rewind_for(self, position: int, lead: int) -> None:
        """Get to a place at least `lead` samples before `position`, to advance from."""
        saved = self.session.saved_before(position - lead)
        if not saved.position <= self.position <= position:
            self._restore(saved, self.session.bench(saved))

    def release(self) -> None:
        """Let the bench go its own way from here."""
        self._simulation.overdub = None


class Difference(NamedTuple):
    position: int
    name: str
    what: str
    verdict: str = ""


class _Comparison:
    """Finds the first sample whose bits are not the stored ones, and the first that is beyond rounding."""

    def __init__(self, replayer: Replayer) -> None:
        self._replayer, self._session = replayer, replayer.session
        self._sizes = dict.fromkeys(self._session.units, 0.0)
        self._worst = 0.0
        self.slight: list[Difference] = []
        self.real: list[Difference] = []

    def __call__(self, name: str, position: int, simulated: Floats) -> Floats:
        try:
            stored = self._replayer.stored(name, position, len(simulated))
        except Damaged as error:
            what = "the samples stored from there fail their checksum"
            self.real.append(
                Difference(error.position, name, what, "The file is damaged; try `vlab recover`")
            )
            return simulated
        size = self._sizes[name] = max(self._sizes[name], float(np.abs(simulated).max()))
        if (differ := np.flatnonzero(stored.view(np.int64) != simulated.view(np.int64))).size:
            shares = np.abs(stored - simulated)[differ] / (size or 1.0)
            beyond = differ[~(shares <= ROUNDING)]
            self._worst = max(self._worst, float(shares.max()))
            for found, places in ((self.slight, differ), (self.real, beyond)):
                found += [self._at(name, position + int(n), stored[n], simulated[n]) for n in places[:1]]
            self.slight = [min(self.slight)]
        return simulated

    def _at(self, name: str, position: int, was: float, now: float) -> Difference:
        if math.isnan(was):
            return Difference(position, name, "nothing is stored there", "Those samples were lost to damage")
        if (unit := self._session.units[name]) != EVENTS:
            return Difference(position, name, f"stored {float(was)!r}, simulated {float(now)!r} {unit}")
        if self._session.format == 1 and was >= 1 and now >= 2:
            verdict = "This recording lacks spikes: format 1 stored the events of one step as one"
            return Difference(position, name, f"{int(now)} events share this step", verdict)
        return Difference(position, name, "an event is missing, extra or moved")

    def result(self) -> Difference | None:
        first, real = min(self.slight + self.real, default=None), min(self.real, default=None)
        if not first or (real and real.verdict):
            return real
        if not real:
            verdict = f"That is only rounding: no sample is out by more than {self._worst:.1g} of its range"
        elif real.position == first.position:
            verdict = "That is a real difference, and not rounding"
        else:
            when = units.show(self._session.time_at(real.position), "s", 9)
            verdict = (
                f"It begins as small as rounding, but is a real difference in {real.name} by {when}: "
                "either a change in the model, or rounding that has grown, as it can near a threshold"
            )
        return first._replace(verdict=verdict)


def replay(
    session: Session, verify: bool, progress: Callable[[int], object] = lambda done: None
) -> Difference | None:
    """Simulate it all again. With `verify`, compare it with what is stored, until they part for good."""
    replayer = Replayer(session)
    comparison = _Comparison(replayer)
    if verify:
        session.check_checkpoints()
        replayer.on_samples = comparison
    while replayer.position < session.length and not comparison.real:
        replayer.advance(SLICE)
        progress(replayer.position)
    return comparison.result()
