"""Feedback loops that are too quick for the step, such as a voltage clamp's.

An amplifier that declares a `Loop` drives its preparation through a conductance as well as a current, so that
the preparation can close the loop within its own step. Nobody has to run that second cable.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ..core.instrument import Loop, Settings, declared
from ..core.parts import Input
from .ordering import upstream

Ends = tuple[str, str]


def _name(path: str) -> str:
    return path.partition(".")[0]


def _driven(instruments: Mapping[str, Settings], cables: Sequence[Ends], name: str) -> dict[str, bool]:
    """The preparations that an amplifier's current goes to, and whether each takes a conductance too."""
    loop = instruments[name].cls.closes
    targets = [_name(target) for source, target in cables if loop and source == f"{name}.{loop.current}"]
    kinds = {each: instruments[each].cls for each in targets}
    return {
        each: "conductance" in declared(cls, Input)
        for each, cls in kinds.items()
        if cls.group == "Preparations"
    }


def implied_cables(instruments: Mapping[str, Settings], cables: Sequence[Ends]) -> Iterator[Ends]:
    for name, settings in instruments.items():
        for target, grips in _driven(instruments, cables, name).items() if settings.cls.closes else ():
            assert settings.cls.closes
            cable = f"{name}.{settings.cls.closes.conductance}", f"{target}.conductance"
            if grips and cable not in cables:
                yield cable


def with_loops(instruments: Mapping[str, Settings], cables: Sequence[Ends]) -> Mapping[str, Settings]:
    """With each amplifier told how its loop stands."""
    changed = {}
    for name, settings in instruments.items():
        if loop := settings.cls.closes:
            # A neighbour's voltage, seen through a synapse or a junction, does not close the loop.
            apart = {name, *(each for each in instruments if instruments[each].cls.contacts)}
            feeders = {
                each: {_name(a) for a, b in cables if _name(b) == each} - apart for each in instruments
            }
            sensed = upstream(
                {_name(a) for a, b in cables if b == f"{name}.{loop.feedback}"} - {name}, feeders
            )
            driven = _driven(instruments, cables, name)
            state = Loop.CLOSED if driven.keys() & set(sensed) else Loop.OPEN if driven else Loop.UNLOADED
            if (state := state if all(driven.values()) else Loop.UNGRIPPED) != settings.loop:
                changed[name] = replace(settings, loop=state)
    return {**instruments, **changed} if changed else instruments
