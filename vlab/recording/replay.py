"""Simulating a recording again: to check it, to look through it, or to go on from a moment in it."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ..core import units
from ..core.errors import VlabError, at
from ..core.events import event
from ..core.units import EVENTS
from ..core.views import Floats
from ..engine import benchfile
from ..engine.bench import Bench, simulation_of
from ..engine.commands import Command
from ..engine.pacing import SLICE
from ..files.document import Document
from .channels import Channels
from .session import Saved, Session
from .store import DamagedChunk

_READ_AHEAD = 1 << 17


def bench_of(session: Session, saved: Saved) -> Bench:
    session.unpack_files()
    return benchfile.build(Document(saved.bench, f"the bench in {session.path}"))


class Replayer:
    """A bench that retraces a recording. `on_samples` sees, and may replace, each stretch of each channel."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.on_samples: Callable[[str, int, Floats], Floats] = lambda name, position, simulated: simulated
        self.own_edits: list[Sequence[Command]] = []  # a viewer's changes to the meters, kept across jumps
        self.changes = session.entries("commands")
        self._stored: dict[str, tuple[int, Floats]] = {}
        saved = session.saved_before(0)
        self.bench = bench_of(session, saved)
        self._simulation = simulation_of(self.bench)
        self._restore(saved, self.bench)

    def _restore(self, saved: Saved, fresh: Bench) -> None:
        with self._simulation.lock:
            with at(str(self.session.path)):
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
                with at(f"{self.session.path} at {units.show(self.session.time_at(self.position), 's', 9)}"):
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
                samples, (places, fractions) = np.zeros(end - begin), self.session.events(name, begin, end)
                samples[places - begin] = [event(fraction) for fraction in fractions]
            else:
                samples = self.session.samples(name, begin, end)
            self._stored[name] = begin, samples
        return samples[position - begin : position - begin + count]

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
            self._restore(saved, bench_of(self.session, saved))

    def release(self) -> None:
        """Let the bench go its own way from here."""
        self._simulation.overdub = None


class Difference(NamedTuple):
    position: int
    name: str
    what: str


def replay(
    session: Session, verify: bool, progress: Callable[[int], object] = lambda done: None
) -> Difference | None:
    """Simulate it all again. With `verify`, stop at the first sample whose bits are not the stored ones."""
    replayer, found = Replayer(session), list[Difference]()

    def compare(name: str, position: int, simulated: Floats) -> Floats:
        try:
            stored = replayer.stored(name, position, len(simulated))
        except DamagedChunk as error:
            found.append(
                Difference(error.position, name, "the samples stored from there fail their checksum")
            )
            return simulated
        for index in np.flatnonzero(stored.view(np.int64) != simulated.view(np.int64))[:1]:
            was, now, unit = float(stored[index]), float(simulated[index]), session.units[name]
            what = (
                "an event is missing, extra or moved"
                if unit == EVENTS
                else f"stored {was!r}, simulated {now!r} {unit}"
            )
            found.append(Difference(position + int(index), name, what))
        return simulated

    if verify:
        replayer.on_samples = compare
    while replayer.position < session.length and not found:
        replayer.advance(SLICE)
        progress(replayer.position)
    return min(found, default=None)
