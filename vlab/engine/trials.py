"""Many independent runs from time zero, in vector lanes and on every core."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import TypeVar

import numpy as np

from ..compiler.frame import LANES, layout_of
from ..core.meter import Source
from ..core.units import EVENTS
from ..core.views import Floats
from . import driver
from .patch import Patch, owner
from .program import Program, needed_for
from .rigs import draws, program_for

T = TypeVar("T")
_JOB_STEPS = 1 << 22  # about a hundredth of a second: short enough to share out evenly and to interrupt
_WORTH_A_LOOK = 256  # trials, for which it pays to find out first when they can stop


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "vlab-trials")


if hasattr(os, "register_at_fork"):  # a child has none of its parent's threads
    os.register_at_fork(after_in_child=_pool.cache_clear)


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

    def _share_out(self, ports: Sequence[str], work: Callable[[Program, slice], T]) -> list[T]:
        lanes = self._lanes(ports)
        batches = -(-self.count // lanes)
        size = lanes * max(1, min(_JOB_STEPS // (LANES * max(self.samples, 64)), -(-batches // self.threads)))
        jobs = [slice(begin, min(begin + size, self.count)) for begin in range(0, self.count, size)]
        results: dict[int, T] = {}
        waiting, stop = enumerate(jobs), threading.Event()

        def take_jobs() -> None:
            try:
                with program_for(self.patch, self.seed, ports, lanes) as program:
                    for number, job in waiting:
                        self.between()
                        results[number] = work(program, job)
                        if stop.is_set():
                            break
            except BaseException:
                stop.set()
                raise

        helpers = [_pool(self.threads).submit(take_jobs) for _ in range(min(self.threads, len(jobs)) - 1)]
        try:
            take_jobs()
        finally:
            begun = [each for each in helpers if not each.cancel()]
            if not stop.is_set():  # otherwise they may be waiting for a pause to end
                wait(begun)
        for each in begun:
            each.result()
        return [results[number] for number in range(len(jobs))]

    def _until_quiet(self, ports: Sequence[str]) -> int:
        """The samples in which there can be events at these ports, which is all of them for signals."""
        if self.count < _WORTH_A_LOOK or len(set(map(owner, ports))) != 1:
            return self.samples
        name, patch = owner(ports[0]), self.patch
        neuron = patch.instruments[name].probe(patch.dt)
        if not (guard := neuron.guard(Source(patch, name, ""))) or any(
            patch.port_units[each] != EVENTS for each in ports
        ):
            return self.samples
        quiet = replace(
            patch, cables=tuple(each for each in patch.cables if each.target != f"{name}.{guard.noise}")
        )
        if any(draws(patch.instruments[each].cls) for each in needed_for(quiet, ports) if each != name):
            return self.samples
        if any(
            owner(each.source) == name and owner(each.target) in needed_for(patch, ports)
            for each in patch.cables
        ):
            return self.samples
        drive = f"{name}.{guard.drive}"
        course = Trials(quiet, self.seed, 1, self.samples, 0, 1, self.between).record([drive])[drive][0]
        near = np.flatnonzero(course[:-1] >= guard.safe_below)
        return (
            self.samples
            if course[-1] >= guard.safe_below - abs(course[-1] - course[-2:][0])
            else min(int(near.max(initial=0)) + 3, self.samples)
        )

    def _run(self, program: Program, job: slice, samples: int) -> None:
        program.run(0, samples, self.first + job.start, job.stop - job.start)

    def record(self, ports: Sequence[str]) -> dict[str, Floats | list[Floats]]:
        """A row of samples for each trial; or, for events, a list with an array of times for each."""
        events = {tap: port for tap, port in enumerate(ports) if self.patch.port_units[port] == EVENTS}
        signals = {
            tap: np.empty((self.count, self.samples)) for tap in range(len(ports)) if tap not in events
        }
        needed = self._until_quiet(ports)

        def work(program: Program, job: slice) -> dict[int, list[Floats]]:
            for tap, rows in signals.items():
                program.aim(tap, driver.SAMPLES, rows[job], self.samples)
            room = (job.stop - job.start) * (4 + self.samples // 200)
            while True:
                found = {tap: np.empty((room, 2)) for tap in events}
                for tap, pairs in found.items():
                    program.aim(tap, driver.ALL_EVENTS, pairs, room)
                self._run(program, job, needed)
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
        times, needed = np.full(self.count, -1.0), self._until_quiet([port])

        def work(program: Program, job: slice) -> None:
            found = times[job]
            program.aim(0, driver.FIRST_EVENT, found, len(found))
            self._run(program, job, needed)
            found[found < 0] = np.nan
            found *= self.patch.dt

        self._share_out([port], work)
        return times
