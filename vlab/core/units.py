"""Quantities as people type them, to and from SI floats.

Conversion is done in decimals, so every spelling of a value gives the same float, and the text
written for a float reads back as that float.
"""

import math
import re
import unicodedata
from decimal import Decimal
from functools import cache, lru_cache
from typing import Any, NamedTuple

from . import foreign, symbols
from .errors import VlabError, quoted

EVENTS = "events"
ZERO_CELSIUS = 273.15

# The laboratory's units alone: pint's full table is slow to load and reads typos as exotic units.
_DEFINITIONS = """
femto- = 1e-15 = f-
pico- = 1e-12 = p-
nano- = 1e-9 = n-
micro- = 1e-6 = u-
milli- = 1e-3 = m-
centi- = 1e-2 = c-
kilo- = 1e3 = k-
mega- = 1e6 = M-
giga- = 1e9 = G-
second = [time] = s = sec
metre = [length] = m = meter
ampere = [current] = A = amp
volt = [voltage] = V
kelvin = [temperature] = K
mole = [substance] = mol
decibel = [level] = dB
minute = 60 * second = min
hour = 3600 * second = h
hertz = 1 / second = Hz = cps
ohm = volt / ampere = _ = Ohm
siemens = ampere / volt = S = mho
farad = ampere * second / volt = F
molar = 1000 * mole / metre ** 3 = M
percent = 0.01
"""
_CELSIUS = {"degC", "°C", "° C", "oC", "C", "celsius", "deg C"}
_PREFIXED = {"s", "V", "A", "Hz", "S", "F", "ohm", "m"}
_SI = (*sorted(_PREFIXED), "", "K", "m2", "m/s", "S/m2", "F/m2", "A/m2", "ohm*m", "mol/m3")
_PREFIXES = {-15: "f", -12: "p", -9: "n", -6: "u", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_QUANTITY = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+))([eE][+-]?\d{1,3})?\s*(.*)", re.ASCII | re.DOTALL)
_FACTOR = r"[A-Za-z]+(?:\^?-?[1-4])?"
_UNIT = re.compile(rf"/?{_FACTOR}(?:[*/ ]{_FACTOR}){{0,3}}")


class Quantity(NamedTuple):
    value: float
    unit: str  # as typed, in plain letters


class _Scale(NamedTuple):
    factor: Decimal
    offset: Decimal
    dimension: str


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry(_DEFINITIONS.splitlines(), non_int_type=Decimal)


def _by_pint(unit: str) -> symbols.Measure | None:
    from pint import PintError

    expression = re.sub("^/", "1/", re.sub(r"\^?(-?\d)", r"**\1", unit))
    try:
        base = _registry().Quantity(Decimal(1), expression).to_root_units()
    except (PintError, ValueError):  # a word such as nan is read as a number
        return None
    return base.magnitude, dict(base.dimensionality)


@lru_cache(maxsize=512)
def _scale(unit: str) -> _Scale:
    if unit in _CELSIUS:
        return _scale("K")._replace(offset=Decimal(repr(ZERO_CELSIUS)))
    if unit in ("", "%"):
        return _Scale(Decimal("0.01" if unit else 1), Decimal(0), "")
    problem = VlabError(f"{quoted(unit)} is not a unit; write one number and one unit, such as '0.5 ms'")
    if not _UNIT.fullmatch(unit):
        raise problem
    if not (found := symbols.measure(unit) or _by_pint(unit)):
        raise problem
    factor, powers = found
    return _Scale(factor, Decimal(0), " ".join(f"{name}{int(powers[name])}" for name in sorted(powers)))


def alike(unit: str, other: str) -> bool:
    """Whether two units measure the same thing."""
    return _scale(unit).dimension == _scale(other).dimension


def parse(text: str) -> Quantity:
    """Read a number with its unit, in any locale."""
    plain = unicodedata.normalize("NFKC", text[:100]).strip()
    for fancy, simple in (("μ", "u"), ("Ω", "ohm"), ("−", "-"), ("–", "-"), ("·", "*"), ("⋅", "*")):
        plain = plain.replace(fancy, simple)
    match = _QUANTITY.fullmatch(plain)
    if not match or len(text) > 100:
        raise VlabError(f"{quoted(text)} is not a finite number with a unit; write it like '0.5 ms'")
    digits, exponent, unit = match.groups("")
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", digits) and not exponent:
        whole, part = digits.replace(",", ""), Decimal(digits.replace(",", ".")).normalize()
        raise VlabError(f"{quoted(text)} is ambiguous; write '{whole} {unit}' or '{part:f} {unit}'")
    unit = re.sub(r"\s*([*/])\s*", r"\1", unit)
    scale = _scale(unit)
    value = float(Decimal(digits.replace(",", ".") + exponent) * scale.factor + scale.offset)
    if not math.isfinite(value):
        raise VlabError(f"{quoted(text)} is too large a number")
    return Quantity(value, unit)


def as_text(given: Any) -> Any:
    """Another package's quantity as the text that means the same. Anything else is returned as it is."""
    if not foreign.is_quantity(given):
        return given
    if getattr(given.magnitude, "ndim", 0):
        raise VlabError(f"{quoted(given)} is an array; give one value")
    text = f"{given.magnitude} {foreign.symbol(given)}".strip()
    try:
        parse(text)
    except VlabError:  # perhaps in a unit that only its own package knows
        sizes = ((foreign.size_in(given, name), name) for name in _SI)
        return next((f"{size!r} {name}".strip() for size, name in sizes if size is not None), text)
    return text


def as_pint(value: float, unit: str) -> Any:
    """An SI number as a quantity in `unit`, of pint's application registry."""
    import pint

    name = "degC" if unit in _CELSIUS else re.sub("^/", "1/", re.sub(r"\^?(-?\d)", r"**\1", unit))
    registry: Any = pint.get_application_registry()  # type: ignore[no-untyped-call]
    return registry.Quantity(float(_number(value, unit)), name)


def to_si(given: object, unit: str) -> float:
    """A text or quantity that must measure what `unit` measures, or a number that is already in SI."""
    given = as_text(given)
    if not isinstance(given, str):
        return finite(given)
    value, typed = parse(given)
    if alike(typed, unit) or (not typed and value == 0 and not alike(unit, "K")):
        return value
    if not typed:
        raise VlabError(f"{quoted(given)} needs a unit, such as '{given.strip()} {pretty(unit)}'")
    wanted = f"in {pretty(unit)} or a multiple of it" if unit else "as a plain number"
    raise VlabError(f"{quoted(given)} has the wrong unit; give it {wanted}")


def of_difference(unit: str) -> str:
    """The unit for a difference of two values: a degree is then a kelvin."""
    return "K" if unit in _CELSIUS else unit


def tolerance(given: str, value: float, unit: str) -> float:
    """How far from a value "1 degC" or "5 %" reaches. A share is of the value as `unit` reads it."""
    size, typed = parse(given)
    if typed == "%":
        return abs(size * (value - float(_scale(unit).offset)))
    return abs(to_si(given, of_difference(unit)) - float(_scale(typed).offset))


def finite(given: Any) -> float:
    """A real number, refusing truth values, NaN and infinity."""
    try:
        if not isinstance(given, bool) and math.isfinite(given):
            return float(given)
    except (TypeError, OverflowError):
        pass
    raise VlabError(f"{quoted(given)} is not a finite number; give a number with its unit, like '0.5 ms'")


def pretty(unit: str) -> str:
    """A unit as it is printed: µA, °C, mS/cm²."""
    unit = re.sub(r"\bu(?=[A-Za-z])", "µ", unit).replace("degC", "°C").replace("ohm", "Ω")
    return unit.replace("^", "").translate(str.maketrans("23*", "²³·"))


def si_name(unit: str) -> str:
    """The name of the SI unit in which values are kept, for one in which they are shown."""
    return next((name for name in _SI if alike(name, unit)), unit)


def fitting(size: float, unit: str) -> str:
    """`unit` with the prefix that puts `size` between 1 and 1000, where the unit takes prefixes."""
    base = unit if unit in _PREFIXED else unit[1:]
    if base not in _PREFIXED or not size or not math.isfinite(size):
        return unit
    power = 3 * (Decimal(f"{size:.5g}").adjusted() // 3)
    return _PREFIXES[max(-15, min(0 if base in ("s", "m") else 9, power))] + base


def in_unit(value: Any, unit: str) -> Any:
    """An SI number or array, expressed in `unit`."""
    scale = _scale(unit)
    return (value - float(scale.offset)) / float(scale.factor)


def from_unit(number: float, unit: str) -> float:
    """The SI value of so many `unit`."""
    scale = _scale(unit)
    return float(Decimal(repr(float(number))) * scale.factor + scale.offset)


def _number(value: float, unit: str) -> Decimal:
    scale = _scale(unit)
    return (Decimal(repr(float(value) + 0.0)) - scale.offset) / scale.factor


def exact(value: float, unit: str) -> str:
    """Text for a file: plain letters, and every digit needed to read the same float back."""
    unit = fitting(value, unit)
    number = _number(value, unit).normalize()
    return f"{number:{'f' if -7 < number.adjusted() < 16 else 'e'}} {unit}".strip()


def show(value: float, unit: str, digits: int = 4) -> str:
    """Text for the eye."""
    if not math.isfinite(value):
        return "–"
    unit = fitting(float(f"{value:.{digits}g}"), unit)
    rounded = float(f"{float(_number(value, unit)):.{digits}g}")
    return f"{rounded:.12g} {pretty(unit)}".strip()


def steps(duration: float, dt: float) -> float:
    """A duration in steps, with the division's rounding error removed where the answer is whole."""
    count = duration / dt
    return (
        float(round(count))
        if math.isfinite(count) and math.isclose(count, round(count), rel_tol=1e-12)
        else count
    )
