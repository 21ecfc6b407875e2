"""NeuroML's quantities, such as "0.3 mS_per_cm2"."""

import math
import re

from ...core.errors import VlabError, quoted

Powers = tuple[int, ...]  # of volts, amperes, seconds, metres, moles and kelvins
_BASES: dict[str, tuple[float, Powers]] = {
    "V": (1, (1, 0, 0, 0, 0, 0)),
    "A": (1, (0, 1, 0, 0, 0, 0)),
    "s": (1, (0, 0, 1, 0, 0, 0)),
    "m": (1, (0, 0, 0, 1, 0, 0)),
    "mol": (1, (0, 0, 0, 0, 1, 0)),
    "K": (1, (0, 0, 0, 0, 0, 1)),
    "S": (1, (-1, 1, 0, 0, 0, 0)),
    "ohm": (1, (1, -1, 0, 0, 0, 0)),
    "F": (1, (-1, 1, 1, 0, 0, 0)),
    "C": (1, (0, 1, 1, 0, 0, 0)),
    "J": (1, (1, 1, 1, 0, 0, 0)),
    "Hz": (1, (0, 0, -1, 0, 0, 0)),
    "M": (1e3, (0, 0, 0, -3, 1, 0)),
    "litre": (1e-3, (0, 0, 0, 3, 0, 0)),
    "min": (60, (0, 0, 1, 0, 0, 0)),
    "hour": (3600, (0, 0, 1, 0, 0, 0)),
}
_PREFIXES = {"": 1, "c": 1e-2, "m": 1e-3, "u": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15, "k": 1e3, "M": 1e6}
# A unit of each of LEMS's dimensions.
_DIMENSIONS = {
    "none": "",
    "voltage": "V",
    "time": "s",
    "per_time": "per_s",
    "per_voltage": "per_V",
    "current": "A",
    "length": "m",
    "area": "m2",
    "concentration": "mM",
    "temperature": "K",
    "conductance": "S",
    "conductanceDensity": "S_per_m2",
    "capacitance": "F",
    "specificCapacitance": "F_per_m2",
    "permeability": "m_per_s",
    "rho_factor": "mol_per_m_per_A_per_s",
}


def _unit(text: str) -> tuple[float, Powers] | None:
    factor, powers, sign = 1.0, [0] * 6, 1
    for word in filter(None, text.split("_")):
        if word == "per":
            sign = -1
            continue
        letters, power = word.rstrip("23"), sign * int(word[len(word.rstrip("23")) :][:1] or 1)
        prefix = "" if letters in _BASES else letters[:1]
        if prefix not in _PREFIXES or letters[len(prefix) :] not in _BASES:
            return None
        size, base = _BASES[letters[len(prefix) :]]
        factor *= (size * _PREFIXES[prefix]) ** power
        powers = [each + power * other for each, other in zip(powers, base, strict=True)]
    return factor, tuple(powers)


def in_si(text: str, dimension: str) -> float:
    """A dimension that is not listed here is not checked."""
    match = re.fullmatch(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(\w{0,40})\s*", text, re.ASCII)
    unit = match and _unit(match[2].replace("degC", "K"))
    if not match or not unit or not math.isfinite(value := float(f"{float(match[1]) * unit[0]:.15g}")):
        raise VlabError(f"{quoted(text)} is not a number with one of NeuroML's units; correct it")
    wanted = _unit(_DIMENSIONS[dimension]) if dimension in _DIMENSIONS else unit
    if wanted and wanted[1] != unit[1] and (value or match[2]):
        raise VlabError(f"{quoted(text)} is not in a unit of {dimension}; correct it")
    return value + 273.15 * (match[2] == "degC")
