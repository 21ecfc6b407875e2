"""Many independent runs from time zero, in vector lanes and on every core."""

import os
import queue
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import TypeVar

import numpy as np

from ..compiler.fingerprint import functions_used
from ..compiler.frame import LANES, layout_of
from ..compiler.streams import random_word
from ..core.instrument import Instrument, per_class
from ..core.units import EVENTS
from ..core.views import Floats
from . import driver
from .patch import Patch, owner
from .program import Program, Unit, needed_for

T = TypeVar("T")
_JOB_STEPS = 1 << 22  # about a hundredth of a second: short enough to share out evenly and to interrupt


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@per_class
def _draws(cls: type[Instrument]) -> bool:
    return any(random_word in functions_used(each) for each in (cls.start, cls.step))


class Trials:
    """`count` trials of `samples` steps, numbered from `first`. Before each job, `between` may raise."""

    def __init__(
        self,
        patch: Patch,
        seed: int,
        count: int,
        samples: int,
        first: int,
        threads: int,
        between: Callable[[], None],
    ) -> None:
        self.patch, self.seed, self.between = patch, seed, between
        self.count, self.samples, self.first, self.threads = count, samples, first, threads

    def _lanes(self, ports: Sequence[str]) -> int:
        """Results are the same either way.

        Lanes gain nothing when mostly empty, or with loops over arrays.
        """
        kinds = (self.patch.instruments[name].cls for name in needed_for(self.patch, ports))
        return LANES if self.count > 4 and not any(layout_of(cls).arrays for cls in kinds) else 1

    def _program(self, ports: Sequence[str], lanes: int) -> Program:
        units = {}
        for name in needed_for(self.patch, ports):
            settings = self.patch.instruments[name]
            # A generator with no input and no noise does the same in every trial, so one lane will do.
            alike = not any(owner(cable.target) == name for cable in self.patch.cables) and not _draws(
                settings.cls
            )
            alike = alike and not settings.cls.contacts  # these have inputs with no cables
            units[name] = Unit(settings.probe(self.patch.dt), 1 if alike else lanes)
            units[name].key(self.seed, name)
        return Program(self.patch, units, ports, lanes)

    def _share_out(self, ports: Sequence[str], work: Callable[[Program, slice], T]) -> list[T]:
        lanes = self._lanes(ports)
        batches = -(-self.count // lanes)
        size = lanes * max(1, min(_JOB_STEPS // (LANES * max(self.samples, 64)), batches // self.threads))
        jobs = [slice(begin, min(begin + size, self.count)) for begin in range(0, self.count, size)]
        threads = min(self.threads, len(jobs))
        idle: queue.SimpleQueue[Program] = queue.SimpleQueue()
        for _ in range(threads):
            idle.put(self._program(ports, lanes))

        def run(job: slice) -> T:
            self.between()
            program = idle.get()
            try:
                return work(program, job)
            finally:
                idle.put(program)

        if threads == 1:
            return [run(job) for job in jobs]
        pool = ThreadPoolExecutor(threads, "vlab-trials")
        try:
            return list(pool.map(run, jobs))
        finally:
            pool.shutdown(cancel_futures=True)

    def _run(self, program: Program, job: slice) -> None:
        program.run(0, self.samples, self.first + job.start, job.stop - job.start)

    def record(self, ports: Sequence[str]) -> dict[str, Floats | list[Floats]]:
        """A row of samples for each trial; or, for events, a list with an array of times for each."""
        events = {tap: port for tap, port in enumerate(ports) if self.patch.port_units[port] == EVENTS}
        signals = {
            tap: np.empty((self.count, self.samples)) for tap in range(len(ports)) if tap not in events
        }

        def work(program: Program, job: slice) -> dict[int, list[Floats]]:
            for tap, rows in signals.items():
                program.aim(tap, driver.SAMPLES, rows[job], self.samples)
            room = (job.stop - job.start) * (4 + self.samples // 200)
            while True:
                found = {tap: np.empty((room, 2)) for tap in events}
                for tap, pairs in found.items():
                    program.aim(tap, driver.ALL_EVENTS, pairs, room)
                self._run(program, job)
                used = program.taps[:, driver.USED]
                if used.max() <= room:
                    return {tap: self._by_trial(pairs[: used[tap]], job) for tap, pairs in found.items()}
                room = int(used.max())

        parts = self._share_out(ports, work) if ports else []
        return {
            port: signals[tap] if tap in signals else [times for part in parts for times in part[tap]]
            for tap, port in enumerate(ports)
        }

    def _by_trial(self, pairs: Floats, job: slice) -> list[Floats]:
        pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
        edges = np.searchsorted(pairs[:, 0], np.arange(job.stop - job.start + 1)).tolist()
        times = pairs[:, 1] * self.patch.dt
        return [times[begin:end] for begin, end in pairwise(edges)]

    def first_events(self, port: str) -> Floats:
        """Each trial's first event, or NaN. A batch of lanes stops once all have had one."""
        times = np.full(self.count, -1.0)

        def work(program: Program, job: slice) -> None:
            found = times[job]
            program.aim(0, driver.FIRST_EVENT, found, len(found))
            self._run(program, job)
            found[found < 0] = np.nan
            found *= self.patch.dt

        self._share_out([port], work)
        return times
