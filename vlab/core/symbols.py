"""Units written in the usual symbols, such as mS/cm2. pint reads all others, but is slow to import."""

import re
from collections import Counter
from decimal import Decimal

Measure = tuple[Decimal, dict[str, int]]  # a unit's size in SI, and the power of each dimension

PREFIXES = {"": 0, "f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "k": 3, "M": 6, "G": 9}
SYMBOLS = {
    "s": {"[time]": 1},
    "m": {"[length]": 1},
    "A": {"[current]": 1},
    "V": {"[voltage]": 1},
    "K": {"[temperature]": 1},
    "mol": {"[substance]": 1},
    "dB": {"[level]": 1},
    "Hz": {"[time]": -1},
    "ohm": {"[voltage]": 1, "[current]": -1},
    "S": {"[current]": 1, "[voltage]": -1},
    "F": {"[current]": 1, "[time]": 1, "[voltage]": -1},
    "M": {"[substance]": 1, "[length]": -3},  # a thousand of these
}
_FACTOR = re.compile(rf"([*/]?)({'|'.join(PREFIXES)})({'|'.join(SYMBOLS)})(?:\^?(-?[1-4]))?")


def measure(unit: str) -> Measure | None:
    """None if any part of it is not one of these symbols."""
    decades, powers = 0, Counter[str]()
    for factor in re.split(r"(?<=.)(?=[*/])", unit):
        if not (match := _FACTOR.fullmatch(factor)):
            return None
        joint, prefix, symbol, exponent = match.groups()
        power = int(exponent or 1) * (-1 if joint == "/" else 1)
        decades += power * (PREFIXES[prefix] + 3 * (symbol == "M"))
        powers.update({name: power * each for name, each in SYMBOLS[symbol].items()})
    return Decimal(10) ** decades, {name: power for name, power in powers.items() if power}
