"""Names and units as files spell them."""

import re
import unicodedata
from typing import NamedTuple

from ..core import units
from ..core.errors import VlabError
from ..core.units import EVENTS

_PREFIXES = {"": "", "m": "milli", "u": "micro", "n": "nano", "p": "pico", "f": "femto"}
_WORDS = {"s": ("sec", "second"), "V": ("volt",), "A": ("amp", "ampere"), "S": ("siemens",)}
_SYMBOLS = {prefix + base for prefix in _PREFIXES for base in _WORDS}
# No cell gives megavolts and no sweep lasts megaseconds, so MV and MS can only be in the wrong case.
_SPELLINGS = {
    (start + word + plural).lower(): prefix + base
    for base, words in reversed(_WORDS.items())
    for prefix, long in _PREFIXES.items()
    for start in (prefix, long)
    for word, plural in [(base, ""), *((word, plural) for word in words for plural in ("", "s"))]
} | {"min": "min", "minutes": "min", "hz": "Hz", "khz": "kHz"}
_PURE = {"1", "-", "a.u.", "a.u", "au", "arb", "n/a", "none", "dimensionless", "count", "counts"}
_QUANTITIES = {
    "s": r"t$|.*time|zeit|temps|spike",
    "V": r"[vue]m?$|.*(volt|potential)",
    "A": r"im?$|.*current",
}


class Heading(NamedTuple):
    name: str
    unit: str | None  # "" for a pure number, None where there is none that vlab knows

    @property
    def is_clock(self) -> bool:
        """Whether the name is that of a time axis."""
        names = r"t|times?|time[ _]?stamps?|elapsed([ _]time)?|zeit|temps|tiempo|tempo"
        return bool(re.fullmatch(names, self.name, re.IGNORECASE))

    @property
    def is_timed(self) -> bool:
        return self.unit is not None and self.unit != EVENTS and units.alike(self.unit, "s")

    @property
    def is_spikes(self) -> bool:
        named = re.search(r"spike|event", self.name, re.IGNORECASE)
        return self.unit == EVENTS or (bool(named) and (self.unit is None or self.is_timed))

    @property
    def is_known(self) -> bool:
        return self.unit is not None or self.is_clock


def _plain(text: str) -> str:
    # The capital of µ is a Greek Μ, which looks like the M of milli but is not.
    return " ".join(unicodedata.normalize("NFKC", text).replace("μ", "u").replace("Μ", "u").split())


def unit_of(text: str) -> str | None:
    """The unit that a text spells, "" for a pure number, or None."""
    text = _plain(text).replace(" ", "")  # or "m V" would be metre-volts
    if text in _SYMBOLS:
        return text
    if text.lower() in _SPELLINGS:
        return _SPELLINGS[text.lower()]
    if text.lower() in _PURE:
        return ""
    try:
        return units.parse(f"1 {text}").unit or None
    except VlabError:
        return None


def heading(text: str) -> Heading:
    """`Time (ms)`, `t [s]`, `time_ms`, `t/ms` or `time in ms`, as a name and a unit."""
    text = " ".join(text.translate(str.maketrans("（）［］", "()[]")).split()).strip("'\"")
    name, unit = text, None
    if match := re.fullmatch(r"(.*?) ?[(\[] ?(?:in )?([^()\[\]]*?) ?[)\]]", text, re.IGNORECASE):
        unit = EVENTS if match[2].lower() == "event time, s" else unit_of(match[2])
        name = text if unit is None else match[1]
    elif match := re.fullmatch(r"(.+?)(?: in |_in_|[ _/,.-]+)([^\W\d_]+)", text, re.IGNORECASE):
        word = _plain(match[2])
        found = word if word in _SYMBOLS else _SPELLINGS.get(word.lower())
        # "Channel A" is not in amperes.
        quantity = _QUANTITIES.get("s" if word == "S" else found or "", "$")
        if found and (len(word) > 1 or re.match(quantity, match[1], re.IGNORECASE)):
            name, unit = match[1], found
    result = Heading(name, unit)
    if unit and unit.endswith("S") and (result.is_clock or re.search("time|spike", name, re.IGNORECASE)):
        return Heading(name, unit.lower())
    return result
