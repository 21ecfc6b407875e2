"""A cell file as headings and `name = text` lines, and the settings among them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from ..core import units
from ..core.errors import VlabError, quoted, unknown
from . import grammar
from .grammar import Mistake, mistake
from .model import MAX_CHANNELS

MAX_LINES = 2000
_NAME = r"[A-Za-z][A-Za-z0-9_]{0,23}"
_GREEK = {"α": "alpha_", "β": "beta_", "τ": "tau_", "∞": "_inf", "__": "_"}
SETTINGS = {
    "": ("area", "diameter", "capacitance", "temperature", "start", "spike_level"),
    "channel": ("density", "permeability", "reversal", "ion", "valence", "inside", "outside", "q10", "open"),
    "calcium": ("rest", "outside", "decay", "depth"),
}
_EXAMPLES = {
    "area": "1e-4 cm2 or diameter = 30 um",
    "temperature": "36 degC",
    "density": "1 mS/cm2",
    "reversal": "-70 mV",
    "inside": "140 mM",
    "outside": "4 mM",
    "rest": "50 nM",
    "decay": "20 ms",
    "depth": "0.2 um",
}
# What papers call the settings.
_SYMBOLS = {
    "capacitance": r"[Cc]_?[Mm]?",
    "density": r"[gG](?!amma)\w*",
    "reversal": r"E\w*|[eV]_?(?i:na|k|ca|l|leak|rev)",
}
_DERIVATIVE = re.compile(r"[^=]*\bd\s*\S+\s*/\s*dt\b|\w+['′]\s*=")


class Line(NamedTuple):
    number: int
    text: str
    offset: int  # letters before the text


@contextmanager
def on(line: Line) -> Iterator[None]:
    try:
        yield
    except VlabError as error:
        if isinstance(error, Mistake) and error.line:
            raise
        raise mistake(error.problem, getattr(error, "column", 0) or line.offset + 1, line.number) from None


@dataclass
class Section:
    kind: str
    name: str = ""
    line: int = 1
    top: "Section | None" = None
    entries: dict[str, Line] = field(default_factory=dict)
    used: set[str] = field(default_factory=set)

    def defines(self, name: str) -> bool:
        return name in self.entries and name not in SETTINGS[self.kind]

    @property
    def visible(self) -> dict[str, "Section"]:
        """The names that its lines can use, and where each is defined."""
        return {
            name: each for each in (self.top, self) if each for name in each.entries if each.defines(name)
        }

    def setting(self, key: str, unit: str, low: str, high: str, default: float | None = None) -> float:
        if key not in self.entries:
            if default is None:
                whose = self.name or self.kind or "the cell"
                raise mistake(
                    f"{whose} has no {key}; add a line such as {key} = {_EXAMPLES[key]}", 1, self.line
                )
            return default
        line = self.entries[key]
        if re.fullmatch(_NAME, name := plain(line.text)):
            with on(line):
                if name not in (visible := self.visible):
                    raise (
                        unknown("name", name, visible)
                        if visible
                        else VlabError(f"nothing defines {name}; write a number and its unit")
                    )
            visible[name].used.add(name)
            line = visible[name].entries[name]
        with on(line):
            value = units.to_si(line.text.replace(" in ", " "), unit)
            if not units.to_si(low, unit) <= value <= units.to_si(high, unit):
                raise VlabError(f"{quoted(line.text)} is outside {low} to {high}; check its unit")
        return value

    def unused(self, key: str, otherwise: str) -> Mistake:
        """For a line that nothing uses, with what it was probably meant to be."""
        near = unknown("setting", key, SETTINGS[self.kind]).problem.partition("; ")[2]
        meant = next((setting for setting, symbol in _SYMBOLS.items() if re.fullmatch(symbol, key)), "")
        if meant and meant not in self.entries:
            place = "at the top" if meant in SETTINGS[""] else "under its channel"
            remedy = f"add the line {meant} = {key} {place}"
            remedy = f"call it {meant}, or {remedy}" if meant in SETTINGS[self.kind] else remedy
        elif re.fullmatch(r"I\w*|i_\w+", key):
            remedy = "currents are implied by density, open and reversal, so remove it"
        else:
            remedy = near if "did you mean" in near else otherwise
        return mistake(f"nothing uses {key}; {remedy}", 1, self.entries[key].number)


def plain(name: str) -> str:
    for letter, word in _GREEK.items():
        name = name.replace(letter, word)
    return name


def sections_of(text: str) -> tuple[list[Section], dict[str, str]]:
    """With the title, the description and the unit of calcium."""
    sections, words = [Section("")], {"title": "", "about": "", "Ca": ""}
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
            sections.append(Section(kind, name, number, sections[0]))
        elif (match := re.match(rf"\s*([^\s=(]+)\s*(?:{grammar.ARGUMENTS}\s*)?=\s*", line)) and re.fullmatch(
            _NAME, key := plain(match[1])
        ):
            key = "q10" if key == "Q10" else key
            if key in section.entries or key in (*grammar.RESERVED, "V", "Ca", "T"):
                problem = (
                    "is given twice; keep one"
                    if key in section.entries
                    else "has a meaning already; choose another name"
                )
                raise mistake(f"{key} {problem}", column, number)
            section.entries[key] = Line(number, line[match.end() :].replace("∞", "_inf"), match.end())
        elif _DERIVATIVE.match(bare):
            raise mistake(
                "the differential equations are implied by the other lines; remove this one, "
                "and put any factor of a gate's, such as phi, into its rates or time constant",
                column,
                number,
            )
        elif bare != "V in mV":
            raise mistake(
                "this is neither 'name = value' nor a heading such as 'channel "
                "na'; correct it, or begin it with #",
                column,
                number,
            )
    return sections, words
