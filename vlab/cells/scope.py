"""What the names in a cell file's equations stand for, and in what units.

A name keeps its unit wherever the equation allows. Only where bare numbers stand beside it, as in V + 40, is
it counted as a textbook counts it: in mV, in the file's unit of calcium, or in ms.
"""

import math
import re
from functools import partial
from typing import NamedTuple

from ..core.errors import VlabError, unknown
from ..core.formulas import Formula
from ..core.units import ZERO_CELSIUS
from . import grammar
from .grammar import (
    CONCENTRATION,
    PURE,
    RATE,
    TIME,
    UNITS,
    VOLTAGE,
    Meaning,
    Mistake,
    Powers,
    Quantity,
    in_words,
    mistake,
)
from .model import CA, T, V
from .sections import Line, Section, on, plain

GIVEN = {"V": Quantity(V, VOLTAGE), "Ca": Quantity(CA, CONCENTRATION), "T": Quantity(T - ZERO_CELSIUS)}
_CLOSING_UNIT = re.compile(r"\s+in\s+(\S+(?: \S+)?)\s*$")
# A number of volts, as opposed to a multiple of V: alone, beside V, or as a divisor.
_NUMBER = r"[0-9.]+(?:[eE][+−-]?[0-9]+)?"
_VOLTS = re.compile(
    rf"^[+−-]?\s*{_NUMBER}\s*V$|[(]\s*V\s*[+−-][\s(−-]*{_NUMBER}\s*V\s*[)]"
    rf"|V\s*[<>]=?[\s(−-]*{_NUMBER}\s*V\b|/\s*[(][\s−-]*{_NUMBER}\s*V\s*[)]"
)


class _Bare(NamedTuple):
    """Which dimensions are counted as bare numbers, in the order of `Powers`."""

    voltage: bool
    time: bool
    calcium: bool


_READINGS = [_Bare(v, t, c) for t in (False, True) for c in (False, True) for v in (False, True)]


class Scope:
    """The definitions that an equation can use: its channel's, and then the whole file's."""

    def __init__(self, section: Section, outer: "Scope | None", calcium_unit: str, has_pool: bool) -> None:
        self.section, self.outer, self.calcium_unit, self.has_pool = section, outer, calcium_unit, has_pool
        self.defines = section.defines
        self.known: dict[str, Quantity] = {}
        self.pending: list[str] = []

    def meaning(self, name: str) -> Quantity:
        name = plain(name)
        if self.defines(name):
            return self.value(name)
        if self.outer and self.outer.defines(name):
            return self.outer.value(name)
        if name == "Ca" and not self.has_pool:
            raise VlabError("the cell has no calcium; add a section that begins with the line: calcium")
        if name == "s":
            raise VlabError("unknown name 's'; for seconds, write sec")
        if name not in GIVEN:
            raise unknown("name", name, [*GIVEN, *self.section.visible])
        return GIVEN[name]

    def value(self, name: str) -> Quantity:
        self.section.used.add(name)
        if name in self.pending or len(self.pending) > 8:
            raise VlabError(f"{name} is defined by way of itself, or of too many other names; write it out")
        if name not in self.known:
            self.pending.append(name)
            self.known[name] = self._parsed(self.section.entries[name], self.meaning)
            self.pending.pop()
        return self.known[name]

    def checked(self, name: str, powers: Powers, meaning: Meaning | None = None) -> Formula:
        line = self.section.entries[name]
        found = self._parsed(line, meaning) if meaning else self.value(name)
        if not _has_units(line.text):  # as in 0.02 Ca, where only the result shows that Ca is a bare number
            with on(line):
                self._require_calcium_unit(bool(found.powers[2]))
            found = self._counted(found, _Bare(voltage=True, time=False, calcium=True))
        if found.powers != powers:
            unit = "1/ms" if powers == RATE else "ms" * (powers == TIME)
            remedy = f"end the line with: in {unit}" if unit and found.powers == PURE else "check its units"
            raise mistake(
                f"{name} must be {in_words(powers)}, and this is {in_words(found.powers)}; {remedy}",
                line.offset + len(line.text),
                line.number,
            )
        return found.value

    def _require_calcium_unit(self, is_needed: bool) -> None:
        if is_needed and not self.calcium_unit:
            raise VlabError(
                "say at the top of the file what calcium is counted in, with a line such as: Ca in uM"
            )

    def _size(self, powers: Powers) -> float:
        """Of the textbook's unit, in SI."""
        volts, seconds, molar = powers
        return float(1e-3 ** (volts + seconds) * UNITS[self.calcium_unit or "mM"][0] ** molar)

    def _counted(self, found: Quantity, bare: _Bare) -> Quantity:
        v, t, c = (power * is_bare for power, is_bare in zip(found.powers, bare, strict=True))
        volts, seconds, molar = found.powers
        if max(abs(v), abs(t), abs(c)) > 20:
            raise VlabError("a unit is raised to too high a power; divide by a constant first")
        return Quantity(found.value / self._size((v, t, c)), (volts - v, seconds - t, molar - c))

    def _parsed(self, line: Line, meaning: Meaning) -> Quantity:
        with on(line):
            closing = _CLOSING_UNIT.search(line.text)
            text = line.text[: closing.start()] if closing else line.text
            grammar.tokens_of(text, line.offset)  # refuses a long line before it is searched
            if volts := _VOLTS.search(text):
                raise mistake(
                    "V is the membrane's voltage, never volts; write voltages in "
                    "mV, or a * for a multiple of V",
                    line.offset + volts.end(),
                )
            if not _has_units(text):
                unit = _unit(closing[1], line.offset + closing.start(1)) if closing else None
                return self._textbook(text, line.offset, meaning, unit)
            if closing:
                raise mistake(
                    "its numbers have units already; remove them, or this", line.offset + closing.start() + 2
                )
            return grammar.parse(text, meaning, offset=line.offset)

    def _allows(self, bare: _Bare, unit: Quantity | None) -> bool:
        """Beside a named time, a bare 5 is surely 5 ms only if the line ends in ms. So too for calcium."""
        if unit is None:
            return not bare.time
        if any(is_bare and power for is_bare, power in zip(bare, unit.powers, strict=True)):
            return math.isclose(unit.value.value, self._size(unit.powers))
        return not bare.time

    def _textbook(self, text: str, offset: int, meaning: Meaning, unit: Quantity | None) -> Quantity:
        """The first reading that makes sense, of those that take ever more of the units away."""

        def counted(bare: _Bare, name: str) -> Quantity:
            return self._counted(meaning(name), bare)

        errors = []
        for bare in (each for each in _READINGS if self._allows(each, unit)):
            try:
                found = grammar.parse(text, partial(counted, bare), offset=offset)
            except Mistake as error:
                if error.line:  # in another line
                    raise
                errors.append(error)
                continue
            if unit is None or found.powers in (PURE, unit.powers):
                self._require_calcium_unit(bare.calcium)
                # A result that has its unit from its names must not be given it again.
                return (
                    Quantity(found.value * unit.value, unit.powers)
                    if unit and found.powers == PURE
                    else found
                )
            problem = f"this is {in_words(found.powers)}, and the line ends with {in_words(unit.powers)}"
            errors.append(mistake(f"{problem}; check its units", offset + len(text) + 2))
            if found.powers[1] not in (0, unit.powers[1]):  # counting in ms would only hide it
                break
        raise errors[-1]


def _has_units(text: str) -> bool:
    return any(token in UNITS for token, _ in grammar.tokens_of(_CLOSING_UNIT.sub("", text)))


def _unit(text: str, offset: int) -> Quantity:
    def no_name(name: str) -> Quantity:
        raise unknown("unit", name, UNITS)

    spelled = re.sub(r"\bs\b", "sec", text.replace("per ", "/").replace("⁻¹", "^-1"))
    found = grammar.parse(re.sub("^/", "1/", spelled), no_name, offset=offset)
    if max(map(abs, found.powers)) > 20:
        raise mistake("this unit is raised to too high a power", offset + 1)
    return found
