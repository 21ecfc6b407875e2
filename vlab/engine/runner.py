"""Running a bench in real time, on a thread of its own."""

import math
import queue
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from ..core.errors import SimulationError
from . import driver, native
from .bench import Bench, Pace
from .live import SLICE
from .patch import Patch
from .program import kernels_of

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
        self._interrupted = self._hurried = False
        self._granted = 0  # samples allowed while paused
        self._credit, self._counted = 0.0, time.perf_counter()
        self._most, self._given, self._given_at = 256, 0, 0.0
        self._window, self._window_samples, self._dropped = self._counted, 0, False

    def set(self, *, speed: float | None = None, paused: bool | None = None) -> None:
        with self._changed:
            self.speed = self.speed if speed is None else speed
            self.paused = self.paused if paused is None else paused
            self._credit, self._granted, self.behind = 0.0, 0, False
            self._counted = self._window = time.perf_counter()
            self._window_samples, self._dropped = 0, False
            self._changed.notify_all()

    def step(self, samples: int) -> None:
        """Pause, after so many more samples."""
        with self._changed:
            self.paused = True
            self._granted += samples
            self._changed.notify_all()

    def interrupt(self, wanted: bool = True) -> None:
        with self._changed:
            self._interrupted = wanted
            self._changed.notify_all()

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
                enough = min(wanted, max(1.0, _TICK * rate))
                if self._credit >= enough:
                    self._credit -= (count := min(wanted, int(self._credit)))
                    return count
                self._changed.wait((enough - self._credit) / rate)
        raise Interrupted


class Runner:
    """Keeps a bench running, or runs a job such as a protocol in its place.

    Errors are put in `errors` and pause the bench; `activity` says what is being compiled.
    """

    def __init__(self, bench: Bench, first: Callable[[], object] | None = None) -> None:
        self.bench = bench
        self.clock = bench.pace = Clock(bench.dt)
        self.errors: queue.SimpleQueue[Exception] = queue.SimpleQueue()
        self.activity: tuple[str, int, int] | None = ("the engine", 0, 1)  # what, how many done, of how many
        self.idle: Callable[[], object] | None = None  # runs between jobs, in place of the free run
        self._first = first
        self._jobs: list[Callable[[], object]] = []
        self._guard = threading.Lock()
        self._closing = False
        self._ready: Patch | None = None
        self._thread = threading.Thread(target=self._work, name="vlab-bench", daemon=True)

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def start(self) -> None:
        self._thread.start()

    def submit(self, job: Callable[[], object]) -> None:
        """End whatever is running, and run `job`. The bench runs freely again afterwards."""
        with self._guard:
            self._jobs.append(job)
            self.clock.interrupt()

    def close(self, wait: bool = True) -> None:
        with self._guard:
            self._closing = True
            self.clock.interrupt()
        if wait and self.alive:
            self._thread.join()  # leaving while LLVM works on another thread can crash the interpreter

    def _work(self) -> None:
        while True:
            with self._guard:
                if self._closing:
                    self.bench.pace = Pace()
                    return
                job = self._jobs.pop(0) if self._jobs else None
                self.clock.interrupt(bool(self._jobs))
            try:
                if job := job or self.idle:
                    self._compile()
                    job()
                else:
                    self._run_freely()
            except Interrupted:
                pass
            except Exception as error:
                self.activity = None
                self.clock.set(paused=True)
                self.errors.put(error)
                if not isinstance(error, SimulationError):
                    self._ready = self.bench.patch  # do not fail to compile it again until asked to run

    def _run_freely(self) -> None:
        while True:
            self._compile()
            count = self.clock.allow(SLICE)
            while count:
                self._compile()
                with self.bench.lock:
                    if self._ready is self.bench.patch or all(
                        map(native.is_loaded, kernels_of(self.bench.patch))
                    ):
                        self.bench.live.advance(count)
                        count = 0

    def _compile(self) -> None:
        """Load or compile the bench's kernels without holding its lock."""
        patch = self.bench.patch
        if patch is self._ready:
            return
        missing = [cls for cls in kernels_of(patch) if not native.is_loaded(cls)]
        for done, cls in enumerate(missing):
            self.activity = (cls.title.lower(), done, len(missing) + 1)
            native.kernel(cls)
            if self._closing:
                raise Interrupted
        if self._ready is None:
            self.activity = ("the engine", len(missing), len(missing) + 1)
            native.compiled(driver.drive)
            if self._first:
                self._first()
        if missing or self._ready is None:
            self.clock.set()  # the wait is not time to be made up
        self._ready, self.activity = patch, None
