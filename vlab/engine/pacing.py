"""How fast a bench runs: flat out, or by the clock."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Pace:
    """Decides how fast a run goes. This one never waits."""

    def allow(self, samples: int) -> int:
        """Wait until at least one of the samples may run, and say how many may."""
        return samples

    def between_trials(self) -> None:
        """A chance to pause or stop."""

    @contextmanager
    def hurried(self) -> Iterator[None]:
        """Let a long run go at full speed, since nobody would sit through it."""
        yield

    def linger(self, seconds: float) -> None:
        """Give anyone who is watching a moment to see what has just happened."""
        self.between_trials()


_TICK = 0.004  # seconds between slices, and about the longest that one may hold the bench
_BACKLOG = 0.25  # seconds of lost time that are made up; beyond that, simulated time slows


class Interrupted(BaseException):
    """Raised inside a paced run to end it. Like KeyboardInterrupt, it is not for handlers of errors."""


class Clock(Pace):
    """Hands out samples as wall time passes. Any thread may change its speed or pause it."""

    def __init__(self, dt: float) -> None:
        self._dt = dt
        self._changed = threading.Condition()
        self.speed, self.paused = 1.0, False
        self.factor = 0.0  # simulated seconds per second, as measured
        self.behind = False
        self.on_change: Callable[[], object] = lambda: None  # called by whichever thread made it
        self._interrupted = self._hurried = False
        self._wanted_now, self._rest_until = False, 0.0
        self._granted = 0  # samples allowed while paused
        self._credit, self._counted = 0.0, time.perf_counter()
        self._most, self._given, self._given_at = 256, 0, 0.0
        self._window, self._window_samples, self._dropped = self._counted, 0, False

    def set(self, *, speed: float | None = None, paused: bool | None = None) -> None:
        with self._changed:
            self.speed = self.speed if speed is None else speed
            self.paused = self.paused if paused is None else paused
            self._credit, self.behind = 0.0, False
            self._granted *= speed is None and paused is None  # a wait for the compiler takes no step away
            self._counted = self._window = time.perf_counter()
            self._window_samples, self._dropped = 0, False
            self._changed.notify_all()
        self.on_change()

    def catch_up(self, then_rest: float = 0.0) -> None:
        """Hand out what is owed now. Nobody needs more for `then_rest` seconds, and waking costs power."""
        with self._changed:
            now = time.perf_counter()
            if not self.paused and (then_rest or self._rest_until > now):
                self._wanted_now = True
                self._changed.notify_all()
            self._rest_until = now + then_rest

    def step(self, samples: int) -> None:
        """Pause, after so many more samples."""
        with self._changed:
            self.paused = True
            self._granted += samples
            self._changed.notify_all()
        self.on_change()

    def interrupt(self, wanted: bool = True) -> None:
        with self._changed:
            self._interrupted = wanted
            self._changed.notify_all()
        self.on_change()

    def check(self) -> None:
        if self._interrupted:
            raise Interrupted

    def between_trials(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._interrupted or not self.paused)
            self._given = 0
            self.check()

    @contextmanager
    def hurried(self) -> Iterator[None]:
        self._hurried = True
        try:
            yield
        finally:
            self._hurried, self._counted = False, time.perf_counter()

    def linger(self, seconds: float) -> None:
        with self._changed:
            began = time.perf_counter()
            while (
                not self._interrupted
                and (left := began + seconds / max(self.speed, 1.0) - time.perf_counter()) > 0
            ):
                self._changed.wait(left)
            self._credit, self._counted = 0.0, time.perf_counter()
        self.between_trials()

    def allow(self, samples: int) -> int:
        with self._changed:
            took = time.perf_counter() - self._given_at
            if self._given and (self._given >= self._most or took > 2 * _TICK):
                self._most = max(64, min(2 * self._most, int(self._given * _TICK / max(took, 1e-6))))
            self._given = self._wait(min(samples, self._most))
            self._given_at = now = time.perf_counter()
            self._window_samples += self._given
            if now - self._window >= 0.5:
                self.factor = self._window_samples * self._dt / (now - self._window)
                self.behind = self._dropped and self.factor < 0.95 * self.speed
                self._window, self._window_samples, self._dropped = now, 0, False
            return self._given

    def _wait(self, wanted: int) -> int:
        while not self._interrupted:
            if self.paused:
                if count := min(wanted, self._granted):
                    self._granted -= count
                    return count
                self._changed.wait()
            elif math.isinf(self.speed) or self._hurried:
                return wanted
            else:
                now, rate = time.perf_counter(), self.speed / self._dt
                owed, self._counted = self._credit + (now - self._counted) * rate, now
                self._credit = min(owed, max(_BACKLOG * rate, 2.0))
                self._dropped |= owed > self._credit
                rest = 0.0 if self._wanted_now else self._rest_until - now
                enough = (
                    1.0 if self._wanted_now else wanted if rest > 0 else min(wanted, max(1.0, _TICK * rate))
                )
                if self._credit >= enough:
                    self._credit -= (count := min(wanted, int(self._credit)))
                    self._wanted_now &= self._credit >= 1
                    return count
                self._changed.wait(rest if rest > 0 else (enough - self._credit) / rate)
        raise Interrupted


SLICE = 1 << 14  # the most samples taken in one go: they stay in the cache, and a knob never waits long
