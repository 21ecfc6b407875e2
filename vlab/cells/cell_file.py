"""vlab's own cell file. docs/cells.md describes it."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from ..core import units
from ..core.errors import VlabError, quoted, unknown
from ..core.formulas import Formula, formula
from ..core.units import ZERO_CELSIUS
from . import grammar
from .grammar import (
    CONCENTRATION,
    PURE,
    RATE,
    TIME,
    UNITS,
    VOLTAGE,
    Mistake,
    Powers,
    Quantity,
    in_words,
    mistake,
)
from .model import (
    CA,
    FARADAY,
    I_CA,
    INSIDE,
    MAX_CHANNELS,
    MAX_GATES,
    Channel,
    Gate,
    Model,
    Pool,
    T,
    V,
    constant_field,
    gate,
    nernst,
    objection,
)

MAX_LINES = 2000
_NAME = r"[A-Za-z][A-Za-z0-9_]{0,23}"
_GREEK = {"α": "alpha_", "β": "beta_", "τ": "tau_", "∞": "_inf", "__": "_"}
_SETTINGS = {
    "": ("area", "diameter", "capacitance", "temperature", "start", "spike_level"),
    "channel": ("density", "permeability", "reversal", "ion", "valence", "inside", "outside", "q10", "open"),
    "calcium": ("rest", "outside", "decay", "depth"),
}
_CLOSING_UNIT = re.compile(r"\s+in\s+(\S+(?: \S+)?)\s*$")


class _Line(NamedTuple):
    number: int
    text: str
    offset: int  # letters before the text


@contextmanager
def _on(line: _Line) -> Iterator[None]:
    try:
        yield
    except VlabError as error:
        if isinstance(error, Mistake) and error.line:
            raise
        raise mistake(error.problem, getattr(error, "column", 0) or line.offset + 1, line.number) from None


@dataclass
class _Section:
    kind: str
    name: str = ""
    line: int = 1
    entries: dict[str, _Line] = field(default_factory=dict)

    def setting(self, key: str, unit: str, low: str, high: str, default: float | None = None) -> float:
        if key not in self.entries:
            if default is None:
                raise mistake(
                    f"{self.name or self.kind or 'the cell'} has no {key}; add a line such as {key} = {high}",
                    1,
                    self.line,
                )
            return default
        with _on(line := self.entries[key]):
            value = units.to_si(line.text, unit)
            if not units.to_si(low, unit) <= value <= units.to_si(high, unit):
                raise VlabError(f"{quoted(line.text)} is outside {low} to {high}; check its unit")
        return value


def _plain(name: str) -> str:
    for letter, word in _GREEK.items():
        name = name.replace(letter, word)
    return name


class _Scope:
    """The definitions that an equation can use: its channel's, and then the whole file's."""

    def __init__(self, section: _Section, outer: "_Scope | None", calcium_unit: str, has_pool: bool) -> None:
        self.section, self.outer, self.calcium_unit, self.has_pool = section, outer, calcium_unit, has_pool
        self.known: dict[str, Quantity] = {}
        self.pending: list[str] = []
        self.used: set[str] = set()

    def defines(self, name: str) -> bool:
        return name in self.section.entries and name not in _SETTINGS[self.section.kind]

    def meaning(self, name: str) -> Quantity:
        name = _plain(name)
        if self.defines(name):
            return self.value(name)
        if self.outer and self.outer.defines(name):
            return self.outer.value(name)
        if name == "Ca" and not self.has_pool:
            raise VlabError("the cell has no calcium; add a section that begins with the line: calcium")
        given = {
            "V": Quantity(V, VOLTAGE),
            "Ca": Quantity(CA, CONCENTRATION),
            "T": Quantity(T - ZERO_CELSIUS),
        }
        if name not in given:
            names = [
                each
                for scope in (self, self.outer)
                if scope
                for each in scope.section.entries
                if scope.defines(each)
            ]
            raise unknown("name", name, [*given, *names])
        return given[name]

    def bare(self, name: str) -> Quantity:
        """As a textbook has it: a number of mV, of ms, or of the file's unit of calcium."""
        value, (volts, seconds, molar) = self.meaning(name)
        if molar and not self.calcium_unit:
            raise VlabError(
                "say at the top of the file what calcium is counted in, with a line such as: Ca in uM"
            )
        return Quantity(
            value / (1e-3 ** (volts + seconds) * (UNITS[self.calcium_unit][0] ** molar if molar else 1))
        )

    def parsed(self, line: _Line, meaning: grammar.Meaning | None = None) -> Quantity:
        with _on(line):
            closing = _CLOSING_UNIT.search(line.text)
            text = line.text[: closing.start()] if closing else line.text
            has_units = any(token in UNITS for token, _ in grammar.tokens_of(text, line.offset))
            if has_units and closing:
                raise mistake(
                    "its numbers have units already; remove them, or this", line.offset + closing.start() + 2
                )
            found = grammar.parse(
                text, meaning or (self.meaning if has_units else self.bare), offset=line.offset
            )
            if not closing:
                return found
            spelled = re.sub(r"\bs\b", "sec", closing[1].replace("per ", "/").replace("⁻¹", "^-1"))
            unit = grammar.parse(re.sub("^/", "1/", spelled), _no_name, offset=line.offset + closing.start(1))
            return Quantity(found.value * unit.value, unit.powers)

    def value(self, name: str) -> Quantity:
        self.used.add(name)
        if name in self.pending or len(self.pending) > 8:
            raise VlabError(f"{name} is defined by way of itself, or of too many other names; write it out")
        if name not in self.known:
            self.pending.append(name)
            self.known[name] = self.parsed(self.section.entries[name])
            self.pending.pop()
        return self.known[name]

    def checked(self, name: str, powers: Powers) -> Formula:
        found, line = self.value(name), self.section.entries[name]
        if found.powers != powers:
            unit = "1/ms" if powers == RATE else "ms" * (powers == TIME)
            remedy = f"end the line with: in {unit}" if unit and found.powers == PURE else "check its units"
            raise mistake(
                f"{name} must be {in_words(powers)}, and this is {in_words(found.powers)}; {remedy}",
                line.offset + len(line.text),
                line.number,
            )
        return found.value


def _no_name(name: str) -> Quantity:
    raise unknown("unit", name, UNITS)


def _sections(text: str) -> tuple[list[_Section], dict[str, str]]:
    """With the title, the description and the unit of calcium."""
    sections, words = [_Section("")], {"title": "", "about": "", "Ca": ""}
    if len(lines := text.split("\n")) > MAX_LINES:
        raise mistake(f"a cell file may have {MAX_LINES:,} lines at most", 1, MAX_LINES + 1)
    for number, whole in enumerate(lines, 1):
        line, section = whole.partition("#")[0].rstrip(), sections[-1]
        if not (bare := line.strip()):
            continue
        column = len(line) - len(bare) + 1
        if match := re.fullmatch(r"(title|about)\s*[:=]\s*(.*)", whole.strip()):
            words[match[1]] = f"{words[match[1]]} {match[2]}".strip()[:2000]
        elif match := re.fullmatch(r"Ca in ([mnuµμ])M", bare):
            words["Ca"] = {"m": "mM", "n": "nM"}.get(match[1], "uM")
        elif match := re.fullmatch(rf"\[?(?:(calcium)|channel\s+({_NAME}))\]?:?", bare):
            kind, name = "calcium" if match[1] else "channel", (match[2] or "").lower()
            if any((each.kind, each.name) == (kind, name) for each in sections):
                raise mistake(f"{bare} is there twice; rename one", column, number)
            if len(sections) > MAX_CHANNELS + 1:
                raise mistake(f"a cell may have {MAX_CHANNELS} channels at most", column, number)
            sections.append(_Section(kind, name, number))
        elif (match := re.match(r"\s*([^\s=]+)\s*=\s*", line)) and re.fullmatch(
            _NAME, key := _plain(match[1])
        ):
            key = "q10" if key == "Q10" else key
            if key in section.entries or key in (*grammar.RESERVED, "V", "Ca", "T"):
                problem = (
                    "is given twice; keep one"
                    if key in section.entries
                    else "has a meaning already; choose another name"
                )
                raise mistake(f"{key} {problem}", column, number)
            section.entries[key] = _Line(number, line[match.end() :].replace("∞", "_inf"), match.end())
        elif bare != "V in mV":
            raise mistake(
                "this is neither 'name = value' nor a heading such as 'channel "
                "na'; correct it, or begin it with #",
                column,
                number,
            )
    return sections, words


def _speed(section: _Section) -> Formula:
    if not (line := section.entries.get("q10")):
        return formula(1.0)
    with _on(line):
        factor, _, temperature = line.text.partition(" at ")
        if not temperature or not 0.1 <= (q10 := units.to_si(factor, "")) <= 100:
            raise VlabError(
                "give the factor and the temperature of the equations, as in: q10 = 3 at 6.3 degC"
            )
        return formula(q10) ** ((T - units.to_si(temperature, "degC")) / 10)


def _gate(label: str, scope: _Scope) -> Gate:
    keys = alpha, beta, steady, tau = f"alpha_{label}", f"beta_{label}", f"{label}_inf", f"tau_{label}"
    has, speed = [each for each in keys if scope.defines(each)], _speed(scope.section)
    if (alpha in has) != (beta in has) or not (alpha in has or steady in has):
        raise VlabError(f"{label} is no gate; give {alpha} and {beta}, or {steady} with or without {tau}")
    line = scope.section.entries[has[0]].number
    if alpha not in has and tau not in has:
        return Gate(label, scope.checked(steady, PURE), None, line)
    opening = scope.checked(alpha, RATE) if alpha in has else formula(0.0)
    both = opening + scope.checked(beta, RATE) if alpha in has else opening
    if has == [alpha, beta]:
        return Gate(label, speed * opening, speed * both, line)
    total = speed / scope.checked(tau, TIME) if tau in has else speed * both
    return Gate(
        label, (scope.checked(steady, PURE) if steady in has else opening / both) * total, total, line
    )


def _drive(section: _Section, has_pool: bool) -> dict[str, object]:
    """What a `Channel` says of its driving force."""
    entries = section.entries
    ion = entries["ion"].text.lower() if "ion" in entries else ""
    is_calcium, is_field = ion in ("ca", "calcium"), "permeability" in entries
    found: dict[str, object] = {"carries_calcium": is_calcium and has_pool, "is_permeability": is_field}
    is_nernst = "reversal" in entries and entries["reversal"].text.lower() == "nernst"
    if is_field or is_nernst:
        valence = (
            section.setting(
                "valence", "", "-3", "3", 2.0 if is_calcium else -1.0 if ion in ("cl", "chloride") else 1.0
            )
            or 1.0
        )
        pooled = is_calcium and has_pool
        wanted = [] if pooled else ["inside", "outside"]
        settings = {key: section.setting(key, "mM", "0.000001 mM", "1000 mM") for key in wanted}
        law = (constant_field if is_field else nernst)(valence, CA if pooled else INSIDE)
        found |= {"flux" if is_field else "reversal": law, "settings": settings}
        wanted += ["valence", "permeability"] if is_field else ["valence", "density", "reversal"]
    else:
        wanted = ["density", "reversal"]
        found["settings"] = {"reversal": section.setting("reversal", "V", "-200 mV", "200 mV")}
    for key in entries.keys() & {"density", "reversal", "valence", "inside", "outside"} - set(wanted):
        raise mistake(
            f"{key} plays no part in this channel's driving force; remove it", 1, entries[key].number
        )
    return found


def _channel(section: _Section, outer: _Scope) -> Channel:
    scope, gates = _Scope(section, outer, outer.calcium_unit, outer.has_pool), dict[str, Gate]()

    def meaning(name: str) -> Quantity:
        if (
            name in ("V", "Ca", "T")
            or scope.defines(name)
            or (
                outer.defines(name)
                and not any(scope.defines(each) for each in (f"alpha_{name}", f"{name}_inf"))
            )
        ):
            return scope.bare(name)
        if name not in gates:
            if len(gates) == MAX_GATES:
                raise VlabError(f"a channel may have {MAX_GATES} gates at most")
            gates[name] = _gate(name, scope)
        return Quantity(gate(name))

    opened = (
        scope.parsed(section.entries["open"], meaning).value if "open" in section.entries else formula(1.0)
    )
    for key, line in section.entries.items():
        if scope.defines(key) and key not in scope.used:
            near = unknown("setting", key, _SETTINGS["channel"]).problem
            remedy = (
                near.partition("; ")[2]
                if "did you mean" in near
                else "name its gate in a line such as: open = m^3 h"
            )
            raise mistake(f"nothing uses {key}; {remedy}", 1, line.number)
    if "permeability" in section.entries:
        density = section.setting("permeability", "cm/s", "0 cm/s", "10 cm/s")
    else:
        density = section.setting("density", "mS/cm2", "0 mS/cm2", "10000 mS/cm2")
    drive = _drive(section, outer.has_pool)
    return Channel(section.name, density, opened, tuple(gates.values()), line=section.line, **drive)  # type: ignore[arg-type]


def _pool(section: _Section) -> Pool:
    for key, line in section.entries.items():
        if key not in _SETTINGS["calcium"]:
            raise mistake(unknown("setting", key, _SETTINGS["calcium"]).problem, 1, line.number)
    rest, decay = (
        section.setting("rest", "mM", "0.001 nM", "1 mM"),
        section.setting("decay", "s", "0.1 ms", "1000 s"),
    )
    inflow = I_CA / (2 * FARADAY * section.setting("depth", "m", "1 nm", "1 mm"))
    outside = section.setting("outside", "mM", "0.000001 mM", "1000 mM", 2.0)
    return Pool({"Ca": formula(rest)}, {"Ca": inflow + (rest - CA) / decay}, outside)


def read_cell(text: str) -> Model:
    """Raises a `Mistake`, with its line and column."""
    (top, *sections), words = _sections(text)
    pool = next((_pool(each) for each in sections if each.kind == "calcium"), None)
    outer = _Scope(top, None, words["Ca"], pool is not None)
    for key, line in top.entries.items():
        if outer.defines(key) and not any(
            key in each.text for one in (top, *sections) for each in one.entries.values()
        ):
            near = unknown("setting", key, [*_SETTINGS[""]]).problem.partition("; ")[2]
            raise mistake(
                f"nothing uses {key}; {near if '?' in near else 'remove it, or put it under its channel'}",
                1,
                line.number,
            )
    channels = tuple(_channel(each, outer) for each in sections if each.kind == "channel")
    if not channels or len(channels) > MAX_CHANNELS:
        raise mistake(
            f"a cell needs from 1 to {MAX_CHANNELS} channels; begin one with a line such as: channel leak",
            1,
            1,
        )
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
