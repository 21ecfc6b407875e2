"""What the recorder, the player and the window may do with a bench, beyond what a script may."""

import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, Protocol

from ..core.instrument import Instrument
from ..core.views import Floats, Plot
from .cautions import BenchWarning, about_settings, beyond_life
from .checkpoints import Checkpoint
from .commands import Command
from .interrupts import uninterrupted
from .live import Live
from .locks import FairLock
from .pacing import Pace
from .patch import Patch

Overdub = Callable[[int, dict[str, Floats]], None]


class Watcher(Protocol):
    """Whatever follows a bench's signals and changes, such as a recording. Called with the bench locked."""

    def ports(self) -> Collection[str]: ...
    def saw(self, first: int, count: int, signals: Mapping[str, Floats]) -> None: ...
    def changed(self, commands: Sequence[Command]) -> None: ...


class Simulation:
    """From `simulation_of(bench)`. Any thread may call it; hold `lock` to make several calls as one."""

    def __init__(self, patch: Patch, seed: int) -> None:
        self.lock = FairLock()
        self.pace = Pace()
        self.file_keys: dict[str, Any] = {}  # what else the bench's file held, to be saved again
        self.trials_used = 0  # by measurements, so that each gets noise of its own
        self.overdub: Overdub | None = None  # a recording's stored samples, in place of the simulated ones
        self.on_caution: Callable[[str], object] = lambda text: warnings.warn(
            text, BenchWarning, stacklevel=6
        )
        self._cautions: set[str] = set()  # that have been given, and still hold
        self._examined: Patch | None = None
        self._live = Live(patch, seed)
        self._watchers: list[Watcher] = []

    @property
    def patch(self) -> Patch:
        return self._live.patch

    @property
    def seed(self) -> int:
        return self._live.seed

    @property
    def sample(self) -> int:
        """Steps since time zero."""
        return self._live.sample

    @property
    def trial(self) -> int:
        return self._live.trial

    def instrument(self, name: str) -> Instrument | None:
        return self._live.instruments.get(name)

    def watch(self, watcher: Watcher) -> None:
        with self.lock:
            self._watchers.append(watcher)

    def unwatch(self, watcher: Watcher) -> None:
        with self.lock:
            self._watchers.remove(watcher)

    def apply(self, commands: Sequence[Command]) -> None:
        with uninterrupted(), self.lock:
            self._live.follow(self.patch.after(commands), commands)
            for watcher in tuple(self._watchers):
                watcher.changed(commands)

    def load(self) -> None:
        """Compile what the next slice needs. Call it without the lock, so that nobody waits."""
        self._live.load()

    def advance(self, count: int, ports: Collection[str] = ()) -> Mapping[str, Floats]:
        """Run at most SLICE samples. The arrays returned are overwritten by the next call."""
        with uninterrupted(), self.lock, ExitStack() as told:
            first, watchers = self.sample, tuple(self._watchers)
            signals = self._live.advance(
                count, [*ports, *(port for each in watchers for port in each.ports())]
            )
            # Time has passed, so each must hear of it even if another raises. The meters come first.
            for watcher in watchers:
                told.callback(watcher.saw, first, count, signals)
            told.callback(self._caution, [beyond_life(name) for name in self._live.overdriven(signals)])
            if self.overdub:
                self.overdub(count, signals)
            for observe in self._live.observers(first, count, signals):
                told.callback(observe)
            return signals

    def _caution(self, found: list[str]) -> None:
        if self._examined is not self.patch:
            self._examined = self.patch
            found = [*about_settings(self.patch), *found]
            self._cautions &= set(found)
        for text in (each for each in dict.fromkeys(found) if each not in self._cautions):
            self._cautions.add(text)
            self.on_caution(text)

    def plot(self, name: str) -> Plot:
        """What an instrument's screen shows now."""
        with self.lock:
            return self._live.plot(name)

    def latest(self, name: str) -> dict[str, float]:
        """The last value at each port of an instrument; empty before it has run."""
        with self.lock:
            return self._live.latest(name)

    def checkpoint(self) -> Checkpoint:
        """All that is needed, besides the patch and the seed, to go on exactly from here."""
        with self.lock:
            return self._live.checkpoint()

    def restore(self, patch: Patch, saved: Checkpoint) -> None:
        """Take on a patch, with new instruments in the state of a checkpoint."""
        live = Live(Patch(patch.dt), self.seed)
        live.follow(patch, ())
        live.restore(saved)
        with self.lock:
            self._live = live
