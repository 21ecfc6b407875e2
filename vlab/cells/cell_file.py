"""vlab's own cell file. docs/cells.md describes it."""

import math

from ..core import units
from ..core.errors import VlabError, unknown
from ..core.formulas import Formula, formula
from ..core.units import ZERO_CELSIUS
from .grammar import PURE, RATE, TIME, Quantity, mistake, tokens_of
from .model import (
    CA,
    FARADAY,
    I_CA,
    INSIDE,
    MAX_CHANNELS,
    MAX_GATES,
    USUAL_CALCIUM,
    Channel,
    Gate,
    Model,
    Pool,
    T,
    constant_field,
    gate,
    nernst,
    objection,
)
from .scope import GIVEN, Scope
from .sections import SETTINGS, Section, on, plain, sections_of

_SYMBOLS = {"sodium": "na", "potassium": "k", "calcium": "ca", "chloride": "cl"}
_VALENCES = {"ca": 2.0, "cl": -1.0}  # that of any other ion is 1, unless its file says
_TRACE = 1e-9  # mM: where a pool that rests at zero begins, since an equation may divide by Ca


def _speed(section: Section) -> Formula:
    if not (line := section.entries.get("q10")):
        return formula(1.0)
    with on(line):
        factor, _, temperature = line.text.partition(" at ")
        if not temperature or not 0.1 <= (q10 := units.to_si(factor, "")) <= 100:
            raise VlabError(
                "give the factor and the temperature of the equations, as in: q10 = 3 at 6.3 degC"
            )
        return formula(q10) ** ((T - units.to_si(temperature, "degC")) / 10)


def _gate(label: str, scope: Scope) -> Gate:
    keys = alpha, beta, steady, tau = f"alpha_{label}", f"beta_{label}", f"{label}_inf", f"tau_{label}"
    has, speed = [each for each in keys if scope.defines(each)], _speed(scope.section)
    if (alpha in has) != (beta in has) or not (alpha in has or steady in has):
        raise VlabError(f"{label} is no gate; give {alpha} and {beta}, or {steady} with or without {tau}")
    line = scope.section.entries[has[0]].number
    if has == [alpha, beta, steady]:
        raise mistake(
            f"{label} has both rates and {steady}, so say how fast it is; add the line {tau} = 0 if it is "
            f"instantaneous, or {tau} = 1/({alpha} + {beta}) if it follows its rates",
            1,
            scope.section.entries[steady].number,
        )
    opening = scope.checked(alpha, RATE) if alpha in has else formula(0.0)
    both = opening + scope.checked(beta, RATE) if alpha in has else opening
    if has == [alpha, beta]:
        return Gate(label, speed * opening, speed * both, line)
    level = scope.checked(steady, PURE) if steady in has else opening / both
    if tau not in has or scope.value(tau).value.is_number(0):
        return Gate(label, level, None, line)
    total = speed / scope.checked(tau, TIME)
    return Gate(label, level * total, total, line)


def _drive(section: Section, has_pool: bool) -> dict[str, object]:
    """What a `Channel` says of its driving force."""
    entries = section.entries
    ion = entries["ion"].text.lower().rstrip("2²+⁺-−⁻^ ") if "ion" in entries else ""
    ion = _SYMBOLS.get(ion, ion)
    is_calcium, is_field = ion == "ca", "permeability" in entries
    found: dict[str, object] = {
        "carries_calcium": is_calcium and has_pool,
        "is_permeability": is_field,
        "ion": ion,
    }
    is_nernst = "reversal" in entries and entries["reversal"].text.lower() == "nernst"
    if is_field or is_nernst:
        valence = section.setting("valence", "", "-3", "3", _VALENCES.get(ion, 1.0)) or 1.0
        pooled = is_calcium and has_pool
        wanted = [] if pooled else ["inside", "outside"]
        settings = {key: section.setting(key, "mM", "0.000001 mM", "1000 mM") for key in wanted}
        law = (constant_field if is_field else nernst)(valence, CA if pooled else INSIDE)
        found |= {"flux" if is_field else "reversal": law, "settings": settings}
        wanted += ["valence", "permeability"] if is_field else ["valence", "density", "reversal"]
    else:
        wanted = ["density", "reversal"]
        settings = {"reversal": section.setting("reversal", "V", "-200 mV", "200 mV")}
        if is_calcium and not has_pool:
            wanted.append("outside")
            settings["outside"] = section.setting("outside", "mM", "0.000001 mM", "1000 mM", USUAL_CALCIUM)
        found["settings"] = settings
    for key in entries.keys() & {"density", "reversal", "valence", "inside", "outside"} - set(wanted):
        raise mistake(
            f"{key} plays no part in this channel's driving force; remove it", 1, entries[key].number
        )
    return found


def _channel(section: Section, outer: Scope) -> Channel:
    scope, gates = Scope(section, outer, outer.calcium_unit, outer.has_pool), dict[str, Gate]()

    def meaning(name: str) -> Quantity:
        if (
            name in GIVEN
            or scope.defines(name)
            or (
                outer.defines(name)
                and not any(scope.defines(each) for each in (f"alpha_{name}", f"{name}_inf"))
            )
        ):
            return scope.meaning(name)
        if name not in gates:
            if len(gates) == MAX_GATES:
                raise VlabError(f"a channel may have {MAX_GATES} gates at most")
            gates[name] = _gate(name, scope)
        return Quantity(gate(name))

    opened = scope.checked("open", PURE, meaning) if "open" in section.entries else formula(1.0)
    named = {plain(line.text) for key, line in section.entries.items() if not section.defines(key)}
    for key in section.entries:
        if section.defines(key) and key not in section.used | named:
            raise section.unused(key, "name its gate in a line such as: open = m^3 h")
    if "permeability" in section.entries:
        density = section.setting("permeability", "cm/s", "0 cm/s", "10 cm/s")
    else:
        density = section.setting("density", "mS/cm2", "0 mS/cm2", "10000 mS/cm2")
    drive = _drive(section, outer.has_pool)
    return Channel(section.name, density, opened, tuple(gates.values()), line=section.line, **drive)  # type: ignore[arg-type]


def _pool(section: Section) -> Pool:
    for key, line in section.entries.items():
        if key not in SETTINGS["calcium"]:
            raise mistake(unknown("setting", key, SETTINGS["calcium"]).problem, 1, line.number)
    rest, decay = (
        section.setting("rest", "mM", "0 nM", "1 mM"),
        section.setting("decay", "s", "0.1 ms", "1000 s"),
    )
    inflow = I_CA / (2 * FARADAY * section.setting("depth", "m", "1 nm", "1 mm"))
    outside = section.setting("outside", "mM", "0.000001 mM", "1000 mM", USUAL_CALCIUM)
    return Pool({"Ca": formula(max(rest, _TRACE))}, {"Ca": inflow + (rest - CA) / decay}, outside)


def _check_calcium(section: Section, channels: tuple[Channel, ...]) -> None:
    for each in channels:
        if "Ca" in each.reversal.names and not section.setting("rest", "mM", "0 nM", "1 mM"):
            raise mistake(
                f"the Nernst potential of {each.name} is infinite without "
                "calcium; give some, as in: rest = 50 nM",
                1,
                section.entries["rest"].number,
            )
        parts = [each.opened, *(part for one in each.gates for part in (one.opening, one.total) if part)]
        if any("Ca" in part.names for part in parts) and not any(one.carries_calcium for one in channels):
            raise mistake(
                f"{each.name} depends on Ca, but no channel fills the pool; "
                "give the calcium channel the line "
                "ion = ca, or write a fixed concentration in place of Ca",
                1,
                each.line,
            )


def _check_used(top: Section, sections: list[Section]) -> None:
    named = set()
    for section in (top, *sections):
        for line in section.entries.values():
            with on(line):
                named |= {plain(token) for token, _ in tokens_of(line.text, line.offset)}
    for key in top.entries:
        if top.defines(key) and key not in named:
            raise top.unused(key, "remove it, or put it under its channel")


def read_cell(text: str) -> Model:
    """Raises a `Mistake`, with its line and column."""
    (top, *sections), words = sections_of(text)
    pool = next((_pool(each) for each in sections if each.kind == "calcium"), None)
    outer = Scope(top, None, words["Ca"], pool is not None)
    _check_used(top, sections)
    channels = tuple(_channel(each, outer) for each in sections if each.kind == "channel")
    if not channels or len(channels) > MAX_CHANNELS:
        raise mistake(
            f"a cell needs from 1 to {MAX_CHANNELS} channels; begin one with a line such as: channel leak",
            1,
            1,
        )
    for each in sections:
        if each.kind == "calcium":
            _check_calcium(each, channels)
    if "diameter" in top.entries and "area" in top.entries:
        raise mistake("the area is given already; keep one of the two", 1, top.entries["diameter"].number)
    sphere = (
        math.pi * top.setting("diameter", "m", "0.2 um", "10 mm") ** 2 if "diameter" in top.entries else None
    )
    model = Model(
        words["title"] or "Cell",
        top.setting("area", "m2", "0.1 um2", "100 cm2", sphere),
        top.setting("capacitance", "uF/cm2", "0.01 uF/cm2", "100 uF/cm2", 0.01),
        channels,
        top.setting(
            "temperature",
            "degC",
            "0 degC",
            "45 degC",
            None if any("q10" in each.entries for each in sections) else ZERO_CELSIUS + 36,
        ),
        top.setting("spike_level", "V", "-100 mV", "100 mV", -0.02),
        top.setting("start", "V", "-200 mV", "200 mV") if "start" in top.entries else None,
        pool,
        words["about"],
    )
    if found := objection(model):
        raise mistake(found[0], 1, found[1])
    return model
