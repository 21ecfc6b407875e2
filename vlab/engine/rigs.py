"""Programs for trials, kept for the next that are wired alike: a search runs hundreds of them."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..compiler.fingerprint import functions_used
from ..compiler.frame import layout_of
from ..compiler.streams import random_word
from ..core.instrument import Instrument, per_class
from .patch import Patch, owner
from .program import Program, Unit, needed_for

_MOST_KEPT = 16
_lock = threading.Lock()
_idle: list["Rig"] = []


@per_class
def draws(cls: type[Instrument]) -> bool:
    return any(random_word in functions_used(each) for each in (cls.start, cls.step))


class Rig:
    def __init__(self, wiring: object, patch: Patch, ports: Sequence[str], lanes: int) -> None:
        self.wiring, self.patch, self.seed = wiring, patch, -1
        self.units: dict[str, Unit] = {}
        for name in needed_for(patch, ports):
            settings = patch.instruments[name]
            # A generator with no input and no noise does the same in every trial, so one lane will do.
            fed = settings.cls.contacts or any(owner(cable.target) == name for cable in patch.cables)
            self.units[name] = Unit(settings.probe(patch.dt), lanes if fed or draws(settings.cls) else 1)
        self.program = Program(patch, self.units, ports, lanes)

    def follow(self, patch: Patch, seed: int) -> None:
        for name, unit in self.units.items():
            if (settings := patch.instruments[name]) is not self.patch.instruments[name]:
                unit.tune(settings.probe(patch.dt))
            if seed != self.seed:
                unit.key(seed, name)
        self.patch, self.seed = patch, seed


@contextmanager
def program_for(patch: Patch, seed: int, ports: Sequence[str], lanes: int) -> Iterator[Program]:
    """For one thread's use."""
    kinds = tuple((name, each.cls) for name, each in patch.instruments.items())
    wiring = patch.dt, kinds, patch.cables, tuple(ports), lanes
    with _lock:
        rig = next((each for each in _idle if each.wiring == wiring), None)
        if rig:
            _idle.remove(rig)
    if rig and not all(
        rig.units[name].suits(patch.instruments[name].probe(patch.dt))
        for name in rig.units
        if layout_of(rig.units[name].cls).arrays
    ):
        rig = None
    rig = rig or Rig(wiring, patch, ports, lanes)
    rig.follow(patch, seed)
    yield rig.program
    if not any(unit.layout.tables for unit in rig.units.values()):  # a table may be a large file
        with _lock:
            _idle[:] = [rig, *_idle][:_MOST_KEPT]
