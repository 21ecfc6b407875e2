"""The one cell of a NeuroML document."""

import math
from collections.abc import Mapping
from dataclasses import replace
from xml.etree.ElementTree import Element

from ...core.errors import VlabError, at, quoted
from ...core.formulas import Formula, formula, name, replaced
from ...core.units import ZERO_CELSIUS, show
from ..model import I_CA, MAX_CHANNELS, OUTSIDE, Channel, Model, Pool, T, V, objection
from .channels import DENSITIES, attribute, channel_of, label_of
from .includes import parsed
from .lems import PROSE, Component, unsupported
from .quantities import in_si

_CELLS = ("cell", "pointCellCondBased")


def _parts(element: Element, *known: str) -> list[Element]:
    found = [each for each in element if each.tag not in PROSE]
    for each in (each for each in found if each.tag not in known):
        raise unsupported(each, f"<{element.tag}>")
    return found


def _named(root: Element, label: str | None, what: str) -> Element:
    found = next(
        (each for each in root if each.get("id") == label and label and each.tag not in _CELLS), None
    )
    if found is None:
        raise VlabError(f"{what} {quoted(label)} is not defined; include the file that has it")
    return found


def _child(root: Element, cell: Element, tag: str) -> Element:
    found = cell.find(tag)
    if found is None and not cell.get(tag):
        raise VlabError(f"the cell has no <{tag}>; choose a file that has the whole model")
    return _named(root, cell.get(tag), f"the cell's {tag}") if found is None else found


def _area(morphology: Element) -> float:
    segments = [each for each in _parts(morphology, "segment", "segmentGroup") if each.tag == "segment"]
    divided = any(
        each.get("tag") == "numberInternalDivisions" and each.get("value") != "1"
        for each in morphology.iter("property")
    )
    if len(segments) != 1 or divided:
        size = "several divisions" if divided else f"{len(segments)} segments"
        raise VlabError(f"<morphology> has {size}, and only a single compartment is supported")
    ends = [segments[0].find(tag) for tag in ("proximal", "distal")]
    if ends[0] is None or ends[1] is None:
        raise VlabError("its <segment> needs a <proximal> and a <distal>; add them")
    (*near, a), (*far, b) = (
        [1e-6 * attribute(end, key, "none") for key in ("x", "y", "z", "diameter")]
        for end in ends
        if end is not None
    )
    length = math.dist(near, far)
    return math.pi * (a + b) / 2 * math.hypot(length, (a - b) / 2) if length else math.pi * b * b


def _groups(morphology: Element) -> dict[str, bool]:
    """Whether each group has the segment."""
    groups = {each.get("id", ""): each for each in morphology.findall("segmentGroup")}
    has = {label: each.find("member") is not None for label, each in groups.items()}
    for _ in range(min(len(groups), 50)):
        for label, each in groups.items():
            has[label] |= any(has.get(one.get("segmentGroup", "")) for one in each.findall("include"))
    return has | {"all": True}


def _pool(root: Element, species: Element, defined: Mapping[str, Element], area: float) -> Pool:
    if species.get("ion", species.get("id")) != "ca":
        raise VlabError(
            f"<species> {quoted(species.get('id'))} is not supported: only the ion ca may have a pool"
        )
    inside, outside = (
        attribute(species, key, "concentration")
        for key in ("initialConcentration", "initialExtConcentration")
    )
    given = {"iCa": I_CA * area, "surfaceArea": formula(area), "temperature": T, "v": V}
    given |= {"initialConcentration": formula(inside), "initialExtConcentration": OUTSIDE}

    def outer(key: str) -> Formula:
        if key not in given:
            raise VlabError(f"nothing gives {quoted(key)}, or it is not supported")
        return given[key]

    pool = Component(
        _named(root, species.get("concentrationModel"), "the concentration model"), defined, outer, "state"
    )
    kind, taken = pool.type, set[str]()
    inner, fixed = (kind.exposed.get(key, key) for key in ("concentration", "extConcentration"))
    if inner not in kind.states or kind.states.get(fixed) or len(kind.states) > 12 or pool.children:
        raise VlabError(
            f"<{pool.label[:60]}> is not supported: its concentration must be "
            "a state, and the outer one fixed"
        )
    labels = {key: "Ca" if key == inner else label_of(key, taken) for key in kind.states if key != fixed}
    names = {pool.state(key).value: name(label) for key, label in labels.items()} | {
        pool.state(fixed).value: OUTSIDE
    }

    def meant(text: str, states: Mapping[str, Formula] = {}) -> Formula:
        return replaced(replaced(pool.parsed(text), names), states)

    initial = {label: formula(inside if label == "Ca" else 0.0) for label in labels.values()}
    for key, text in kind.starts.items():
        if key in labels:
            initial[labels[key]] = meant(text, initial)
    if any(each.names - {"T", "outside"} for each in initial.values()):
        raise VlabError(f"<{pool.label[:60]}> begins from the voltage or the current, which is not supported")
    change = {label: meant(kind.states[key]) for key, label in labels.items() if kind.states[key]}
    resets = tuple(
        (labels[key], meant(test), meant(value)) for key, test, value in kind.resets if key in labels
    )
    if any(part.names - set(labels.values()) for each in resets for part in each[1:]):
        raise VlabError(
            f"an <OnCondition> of <{pool.label[:60]}> depends on more than its states, which is not supported"
        )
    return Pool(initial, change, outside, resets)


def _temperature(root: Element, channels: list[Channel]) -> tuple[float, list[str]]:
    if stated := next(
        (each.get("temperature") for each in root if each.tag == "network" and each.get("temperature")), None
    ):
        return in_si(stated, "temperature"), []
    references = [
        in_si(each.attrib["experimentalTemp"], "temperature")
        for each in root.iter()
        if "experimentalTemp" in each.attrib
    ]
    value = ZERO_CELSIUS + (6.3 if references and max(references) < ZERO_CELSIUS + 15 else 36)
    if not any(channel.depends_on_temperature for channel in channels):
        return value, []
    return value, [f"The file gives no temperature, so the knob begins at {show(value, 'degC')}."]


def _the_cell(root: Element) -> Element:
    cells = [each for each in root if each.tag in _CELLS]
    others = [
        each
        for each in root
        if each.tag.endswith(("Cell", "CellCa", "CaPools")) or each.tag.startswith(("IF_", "EIF_", "HH_"))
    ]
    if not cells and others:
        raise unsupported(others[0])
    if len(cells) != 1:
        names = ", ".join(each.get("id", "")[:30] for each in cells[:6])
        raise VlabError(
            f"it has {len(cells)} cells ({names}); choose a file with one"
            if cells
            else "it has no <cell>; choose the cell's own file, which usually ends in .cell.nml"
        )
    return cells[0]


def read_neuroml(text: str) -> Model:
    """The text has its includes in it."""
    try:
        return _read(parsed(text))
    except RecursionError:
        raise VlabError("its definitions are nested too deep; simplify them") from None


def _read(root: Element) -> Model:
    cell, remarks, pool = _the_cell(root), list[str](), None
    defined = {each.get("name", ""): each for each in root if each.tag == "ComponentType"}
    if cell.tag == "pointCellCondBased":
        area = attribute(cell, "C", "capacitance") / 0.01  # at the usual 1 µF/cm²
        values = {
            "specificCapacitance": 0.01,
            "initMembPotential": attribute(cell, "v0", "voltage"),
            "spikeThresh": attribute(cell, "thresh", "voltage"),
        }
        densities = _parts(cell, "channelPopulation")
    else:
        _parts(cell, "morphology", "biophysicalProperties")
        morphology, properties = (_child(root, cell, tag) for tag in ("morphology", "biophysicalProperties"))
        area, groups, values = _area(morphology), _groups(morphology), {}
        dimensions = {
            "specificCapacitance": "specificCapacitance",
            "initMembPotential": "voltage",
            "spikeThresh": "voltage",
        }
        sections = _parts(
            properties, "membraneProperties", "intracellularProperties", "extracellularProperties"
        )
        parts = [
            each
            for section in sections
            for each in _parts(section, *DENSITIES, *dimensions, "species", "resistivity")
        ]
        for each in (each for each in parts if each.get("segmentGroup", "all") not in groups):
            raise VlabError(
                f"the segment group {quoted(each.get('segmentGroup'))} is not defined; correct it"
            )
        if absent := [
            each.get("id", each.tag) for each in parts if not groups[each.get("segmentGroup", "all")]
        ]:
            remarks.append(f"On groups without the segment, and so not in the cell: {', '.join(absent)}.")
        parts = [each for each in parts if groups[each.get("segmentGroup", "all")]]
        values = {
            each.tag: attribute(each, "value", dimensions[each.tag])
            for each in parts
            if each.tag in dimensions
        }
        densities = [each for each in parts if each.tag in DENSITIES]
        for species in (each for each in parts if each.tag == "species"):
            pool = _pool(root, species, defined, area)
    if "specificCapacitance" not in values or not 1 <= len(densities) <= MAX_CHANNELS:
        raise VlabError(f"the cell needs a <specificCapacitance>, and from 1 to {MAX_CHANNELS} channels")
    channels, taken = [], set[str]()
    for each in densities:
        label = label_of(each.get("id") or each.get("ionChannel", "channel"), taken)
        with at(f"channel {each.get('ionChannel', '')[:60]}"):
            channels.append(
                channel_of(
                    each,
                    _named(root, each.get("ionChannel"), "the channel"),
                    defined,
                    label,
                    area,
                    pool is not None,
                )
            )
    temperature, said = _temperature(root, channels)
    if inputs := sorted(
        {
            each.tag
            for each in root
            if each.tag in ("network", "Simulation")
            or "Generator" in each.tag
            or "Clamp" in each.tag
            or "ynapse" in each.tag
        }
    ):
        remarks.append(
            f"Only the cell is read, and not the file's {', '.join(inputs)}: cable a stimulus on the bench."
        )
    notes = " ".join((cell.findtext("notes") or "").split())[:2000]
    model = Model(
        cell.get("id", "Cell")[:60],
        area,
        values["specificCapacitance"],
        tuple(channels),
        temperature,
        values.get("spikeThresh", -0.02),
        values.get("initMembPotential"),
        pool,
        notes,
        (*said, *remarks),
    )
    if found := objection(model):
        # A published fit may go wrong at voltages that its cell never reaches.
        return replace(model, remarks=(*model.remarks, f"In the file, {found[0].partition(';')[0]}."))
    return model
