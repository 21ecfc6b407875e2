"""Synapses and junctions, which sit on a membrane and must know its voltage.

One cable, from a contact's current to a preparation's, seats it there. The rest need no cables. For the
preparation's input `current` (or `current_2`, and so on) they are found by name:

    site_voltage, or else voltage    the voltage where that current enters
    shunt, or else conductance       a conductance to 0 V there, which it works out within its own step

A preparation may also have `counts_from_rest`, `site_capacitance` in farads (by default 1 µF/cm² of its
`area`), `electrode_shares`: the parts of the current and the voltage that its electrodes pass, and `rest`:
its voltage at time zero, or a tuple that begins with that.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ..core.errors import VlabError
from ..core.instrument import Contact, Settings, Site, declared
from ..core.parts import Input, Output

Ends = tuple[str, str]


def _seat(
    instruments: Mapping[str, Settings], cables: Sequence[Ends], name: str, contact: Contact
) -> tuple[str, str] | None:
    """The ports of the voltage and the shunt, if any, where a contact's current goes."""
    seats = []
    for target in (target for source, target in cables if source == f"{name}.{contact.current}"):
        cell, _, port = target.partition(".")
        cls, suffix = instruments[cell].cls, port.removeprefix("current")
        volts = [each for each, output in declared(cls, Output).items() if output.unit == "V"]
        voltages = [each + suffix for each in ("site_voltage", "voltage") if each + suffix in volts]
        shunts = [each + suffix for each in ("shunt", "conductance") if each + suffix in declared(cls, Input)]
        if cls.group == "Preparations" and suffix != port and voltages:
            seats.append((f"{cell}.{voltages[0]}", f"{cell}.{shunts[0]}" if shunts else ""))
    if len(seats) > 1:
        raise VlabError(
            f"it can sit on one membrane only; add another {instruments[name].cls.title.lower()}",
            f"{name}.{contact.current}",
        )
    return seats[0] if seats else None


def _seated(
    instruments: Mapping[str, Settings], cables: Sequence[Ends]
) -> Iterator[tuple[str, Contact, str, str]]:
    for name, settings in instruments.items():
        for contact in settings.cls.contacts:
            if seat := _seat(instruments, cables, name, contact):
                yield name, contact, *seat


def sensing_cables(instruments: Mapping[str, Settings], cables: Sequence[Ends]) -> list[Ends]:
    """Those that bring each contact its membrane's voltage, whether or not a hand has run them."""
    return [(voltage, f"{name}.{each.voltage}") for name, each, voltage, _ in _seated(instruments, cables)]


def contact_cables(instruments: Mapping[str, Settings], cables: Sequence[Ends]) -> list[Ends]:
    """Those that seated contacts need and do not have."""
    needed = sensing_cables(instruments, cables)
    for name, contact, _, shunt in _seated(instruments, cables):
        if contact.shunt and shunt:
            cell, _, port = shunt.partition(".")
            suffix = port.removeprefix("shunt").removeprefix("conductance")
            needed += [
                (f"{name}.{contact.shunt}", shunt),
                (f"{name}.{contact.offset}", f"{cell}.current{suffix}"),
            ]
    return [each for each in needed if each not in cables]


def with_sites(
    instruments: Mapping[str, Settings], cables: Sequence[Ends], dt: float
) -> Mapping[str, Settings]:
    """With each contact told what it sits on."""
    sites = {}
    for name, contact, voltage, shunt in _seated(instruments, cables):
        for source, target in cables:
            if target == f"{name}.{contact.voltage}" and source != voltage:
                raise VlabError(
                    f"it takes {voltage} with no cable, and no other voltage; leave out this one",
                    f"{source} -> {target}",
                )
        cell = instruments[voltage.partition(".")[0]].probe(dt)
        farads = getattr(cell, "site_capacitance", 1e-2 * getattr(cell, "area", math.inf))
        shares = getattr(cell, "electrode_shares", (1.0, 1.0))
        rest = getattr(cell, "rest", 0.0)
        rest = (rest[0] if isinstance(rest, tuple) else rest) * shares[1]
        sites[name, contact] = Site(
            seated=True,
            shunted=bool(shunt),
            from_rest=getattr(cell, "counts_from_rest", False),
            farads=farads,
            current_share=shares[0],
            voltage_share=shares[1],
            rest=rest,
            reversals=cell.reversals(),
            is_unknown=bool(cell.settings.hidden),
        )
    changed = {
        name: replace(settings, sites=found)
        for name, settings in instruments.items()
        if (found := tuple(sites.get((name, each), Site()) for each in settings.cls.contacts))
        != settings.sites
    }
    return {**instruments, **changed} if changed else instruments
