"""Reading a quantity as a student means it, where what it should measure is known."""

import itertools
import math
import re
import unicodedata
from contextlib import suppress

from . import units
from .errors import VlabError, quoted

_HEDGE = re.compile(
    r"^(?:(?:it is|it's|about|around|approx(?:imately|\.)?|roughly|nearly|ca?\.|[~≈=])\s*)+", re.IGNORECASE
)
# "426 ± 4 µV", "0.43 mV +/- 4 µV": the error is let be, and lends its unit to a number that has none.
_WITH_ERROR = re.compile(r"^([-−+]?[\d.,]+) *([^\s±+]*) *(?:±|\+/?-) *[\d.,]+ *(\S*)$")
_PARTS = re.compile(r"([+−–-]?)\s*([\d.,]*\d\.?(?:[eE][+-]?\d+)?)\s*(.*?)\.?", re.DOTALL)
_DEGREES = re.compile(r"(?:°|o|deg(?:rees?)?)?\s*(?:c|celsius|centigrade)?", re.IGNORECASE)


def _spellings(unit: str) -> list[str]:
    """In every mixture of cases; the letters of a long word change together."""
    pieces = re.findall(r"(?i)ohms?|\w", unit) if len(unit) < 7 else []
    if "".join(pieces) != unit.replace("/", ""):
        return [unit, unit.lower()]
    pieces = re.findall(r"(?i)ohms?|.", unit)
    cases = [dict.fromkeys((each, each.lower(), each.upper())) for each in pieces]
    return ["".join(each) for each in itertools.product(*cases)]


def example(size: float, unit: str) -> str:
    """A quantity to imitate, which gives away no more than the prefix."""
    return f"10 {units.pretty(units.fitting(size, unit))}".strip()


def as_meant(text: str, unit: str, size: float) -> float:
    """The SI value of a text such as "about 39 MV". Of milli and mega, it takes that nearer to `size`."""
    plain = _HEDGE.sub("", unicodedata.normalize("NFKC", text[:200]).strip())
    plain = _WITH_ERROR.sub(lambda found: f"{found[1]} {found[2] or found[3]}".strip(), plain)
    how = f"give {'one number with its unit' if unit else 'a plain number'}, such as {example(size, unit)}"
    if not (match := _PARTS.fullmatch(plain)):
        raise VlabError(f"{quoted(text)} is not a number; {how}")
    number, typed = match[1] + match[2], match[3].replace("μ", "u").replace("Ω", "ohm")
    bare = units.parse(number).value  # it may be ambiguous
    if not typed and (unit == "" or (bare == 0 and not units.alike(unit, "K"))):
        return bare
    if not typed and unit != "%":
        raise VlabError(f"{quoted(text)} has no unit; {how}")
    if units.alike(unit, "K") and _DEGREES.fullmatch(typed):
        typed = "degC" if unit != "K" or "c" in typed.lower() else "K"
    if unit == "" and typed.lower() in ("x", "×", "times"):
        return bare
    readings = []
    for spelling in _spellings(typed) if typed else ["", "%"]:
        with suppress(VlabError):
            readings.append(units.to_si(f"{number} {spelling}", unit))
    if not readings:
        raise VlabError(f"{quoted(text)} is not in a unit that fits; {how}")
    return min(readings, key=lambda value: abs(math.log(abs(value / size))) if value and size else 0.0)
