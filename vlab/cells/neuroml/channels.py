"""NeuroML's ion channels and their densities."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from xml.etree.ElementTree import Element

from ...core.errors import VlabError, quoted
from ...core.formulas import Formula, as_line, exp, formula, replaced
from ..model import (
    CA,
    MAX_GATES,
    OUTSIDE,
    USUAL_CALCIUM,
    Channel,
    Gate,
    T,
    V,
    constant_field,
    gate,
    linoid,
    nernst,
)
from .lems import BUILT_IN, PROSE, Component, unsupported
from .quantities import in_si

CHANNELS = ("ionChannel", "ionChannelHH", "ionChannelPassive", "ionChannelVShift")
DENSITIES = (
    "channelDensity",
    "channelDensityVShift",
    "channelDensityNernst",
    "channelDensityGHK",
    "channelDensityGHK2",
    "channelPopulation",
)


def attribute(element: Element, key: str, dimension: str) -> float:
    if key not in element.attrib:
        raise VlabError(f"<{element.tag}> {quoted(element.get('id', ''))} has no {key}; add it")
    return in_si(element.attrib[key], dimension)


def label_of(text: str, taken: set[str]) -> str:
    """A name that can be part of a knob's."""
    stem = (
        re.sub(r"[^a-z0-9]+", "_", re.sub(r"(?i)_(all|soma(_group)?)$", "", text).lower())
        .strip("_")[:24]
        .strip("_")
    )
    stem = stem if stem[:1].isalpha() else f"x{stem}"
    label = next(
        each for each in (stem, *(f"{stem}{n}" for n in range(2, len(taken) + 3))) if each not in taken
    )
    taken.add(label)
    return label


def _moving(component: Component) -> Iterator[Component]:
    if component.type.states:
        yield component
    for each in component.children:
        yield from _moving(each)


def _gate(component: Component, key: str, label: str) -> Gate:
    state, kind = component.state(key), component.type
    if kind.resets or not kind.states[key]:
        raise VlabError(
            f"<{component.label[:60]}> sets {key} by a condition or not at all, which is not supported"
        )
    if "tau" in kind.derived and component.value("tau").is_number(0):
        return Gate(label, component.value("inf"))
    line = as_line(component.parsed(kind.states[key]), state)
    if not line or any(each.startswith("state ") for part in line for each in part.names):
        raise VlabError(
            f"in <{component.label[:60]}>, {key} does not relax by itself as a "
            "gate does, which is not supported"
        )
    return Gate(label, line[1], -line[0])


def _refuse_unread(component: Component) -> None:
    """A standard gate's child that the standard does not give it is a mistake."""
    rules = " ".join(each for each in component.type.derived.values() if isinstance(each, str))
    for each in component.children if component.label in BUILT_IN else ():
        if f"@{each.element.tag}" not in rules and each.element.tag != "q10Settings":
            raise unsupported(each.element, f"<{component.label}>")


def _gates(
    element: Element, defined: Mapping[str, Element], outer: Callable[[str], Formula]
) -> tuple[Formula, list[Gate]]:
    opened, gates, taken = formula(1.0), list[Gate](), {"density", "reversal", "shift", "block"}
    for child in (each for each in element if each.tag not in PROSE):
        component = Component(child, defined, outer, f"state {child.get('id', child.tag)}")
        if "Scaling" in child.tag or "factor" in (*component.type.derived, *component.type.exposed):
            opened *= component.value(component.type.exposed.get("factor", "factor"))
            continue
        share, names = component.value(component.type.exposed.get("fcond", "fcond")), {}
        for each in _moving(component):
            for key in each.type.states:
                label = label_of(each.state(key).value.removeprefix("state "), taken)
                gates.append(_gate(each, key, label))
                names[each.state(key).value] = gate(label)
        if not names and "q" in component.type.derived:  # it is instantaneous
            label, steady = label_of(child.get("id", "x"), taken), component.value("q")
            power = component.value("instances")
            if share is steady**power:
                gates.append(Gate(label, steady))
                share = gate(label) ** power
        _refuse_unread(component)
        opened *= replaced(share, names)
    if len(gates) > MAX_GATES:
        raise VlabError(f"it has more than the limit of {MAX_GATES} gates")
    return opened, gates


def channel_of(
    density: Element,
    element: Element,
    defined: Mapping[str, Element],
    label: str,
    area: float,
    has_pool: bool,
) -> Channel:
    if element.tag not in CHANNELS or element.get("type", element.tag) not in CHANNELS:
        raise unsupported(element)
    for child in (each for each in density if each.tag not in PROSE):
        raise unsupported(child, f"<{density.tag}>")
    shifts = [
        in_si(each.attrib["vShift"], "voltage") for each in (element, density) if "vShift" in each.attrib
    ]

    def outer(key: str) -> Formula:
        given = {
            "v": V,
            "temperature": T,
            "vShift": formula(shifts[0] if shifts else 0.0),
            "surfaceArea": formula(area),
        }
        if key in ("caConc", "caConcExt") and not has_pool:
            raise VlabError("it needs calcium, and the cell has none; add a <species> for ca")
        given |= {"caConc": CA, "caConcExt": OUTSIDE, "rateScale": formula(1.0)}
        if key not in given:
            raise VlabError(f"nothing gives {quoted(key)}, or it is not supported")
        return given[key]

    opened, gates = _gates(element, defined, outer)
    is_calcium = density.get("ion", element.get("species")) == "ca"
    channel = Channel(
        label,
        0.0,
        opened,
        tuple(gates),
        carries_calcium=is_calcium and has_pool,
        ion="ca" if is_calcium else "",
    )
    if density.tag == "channelPopulation":
        size = attribute(density, "number", "none") * attribute(element, "conductance", "conductance") / area
    elif density.tag == "channelDensityGHK":
        size = attribute(density, "permeability", "permeability")
    else:
        size = attribute(density, "condDensity", "conductanceDensity")
    if not density.tag.endswith(("Nernst", "GHK", "GHK2")):
        settings = {"reversal": attribute(density, "erev", "voltage")}
        if is_calcium and not has_pool:
            settings["outside"] = USUAL_CALCIUM
        return replace(channel, density=size, settings=settings)
    if not channel.carries_calcium:
        raise VlabError(f"<{density.tag}> is supported for the ion ca alone, and needs a <species> for it")
    if density.tag == "channelDensityNernst":
        return replace(channel, density=size, reversal=nernst(2, CA))
    if density.tag == "channelDensityGHK":
        return replace(channel, density=size, flux=constant_field(2, CA), is_permeability=True)
    scale = 0.0125 / 293.15 * T  # Jaffe et al.'s (1994) form, scaled to a voltage
    return replace(channel, density=size, flux=-scale * (exp(-V / scale) - CA / OUTSIDE) * linoid(V / scale))
