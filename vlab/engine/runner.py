"""Running a bench by the clock, on a thread of its own."""

import queue
import threading
from collections.abc import Callable

from ..compiler import native
from ..core.errors import SimulationError
from . import driver
from .bench import Bench, simulation_of
from .pacing import SLICE, Clock, Interrupted, Pace
from .patch import Patch
from .program import kernels_of


class Runner:
    """Keeps a bench running, or runs a job such as a protocol in its place.

    Errors are put in `errors` and pause the bench; `activity` says what is being compiled.
    """

    def __init__(self, bench: Bench, first: Callable[[], object] | None = None) -> None:
        self._simulation = simulation_of(bench)
        self.clock = self._simulation.pace = Clock(bench.dt)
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
                    self._simulation.pace = Pace()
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
                    self._ready = self._simulation.patch  # do not fail to compile it again until asked to run

    def _run_freely(self) -> None:
        while True:
            self._compile()
            count = self.clock.allow(SLICE)
            while count:
                self._compile()
                with self._simulation.lock:
                    if self._ready is self._simulation.patch or all(
                        map(native.is_loaded, kernels_of(self._simulation.patch))
                    ):
                        self._simulation.advance(count)
                        count = 0

    def _compile(self) -> None:
        """Load or compile the bench's kernels without holding its lock."""
        patch = self._simulation.patch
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
