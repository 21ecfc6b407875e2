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
# Units that a teaching laboratory records in, and that a bench has no use for. Their numbers are kept as they
# are.
_FOREIGN = re.compile(
    r"(?i)(mm ?Hg|[cm]m ?H2O|[kh]?Pa|psi|m?bar|torr|[mk]?g|grams?|m?N|newtons?|[mµu]?L|lit(re|er)s?|bpm|rpm"
    r"|ppm|pH|deg(rees?)?|°F?|lux|%\s?\w+)(/(s|sec|min))?"
)
_NOT_TIMES = r"\b(counts?|number|num|no|n|total|rate|frequency|amplitude|height|width|id|index|threshold)\b|#"
_QUANTITIES = {
    "s": r"t$|.*time|zeit|temps|spike",
    "V": r"[vue]m?$|.*(volt|potential)",
    "A": r"im?$|.*current",
}
_LEVEL = re.compile(r"(?:.*[=@]|.*\b(?:at|[Ss]tep)\b)? ?([+−-]?\d{1,9}(?:[.,]\d{1,9})?) ?([munpµμ]?[VA])")


class Heading(NamedTuple):
    name: str
    unit: str | None  # "" for a pure number, None where there is none that vlab knows

    @property
    def is_clock(self) -> bool:
        """Whether the name is that of a time axis."""
        names = r"t|times?|time ?stamps?|elapsed( time)?|zeit|temps|tiempo|tempo|(milli)?sec(ond)?s?"
        return bool(re.fullmatch(names, " ".join(words_of(self.name))))

    @property
    def is_timed(self) -> bool:
        return self.unit is not None and self.unit != EVENTS and units.alike(self.unit, "s")

    @property
    def is_spikes(self) -> bool:
        words = " ".join(words_of(self.name))
        named = re.search(r"\b(spike|event|spk)(time|train)?s?\b", words) and not re.search(_NOT_TIMES, words)
        return self.unit == EVENTS or (
            bool(named) and not self.is_intervals and (self.unit is None or self.is_timed)
        )

    @property
    def is_intervals(self) -> bool:
        named = re.search(r"\b(isis?|ieis?|intervals?|interspike)\b", " ".join(words_of(self.name)))
        return bool(named) and (self.unit is None or self.is_timed)

    @property
    def is_known(self) -> bool:
        return self.unit is not None or self.is_clock or self.is_spikes or self.is_intervals


def words_of(name: str) -> list[str]:
    """In lower case and without numbers, however they are joined."""
    return re.findall(r"[^\W\d_]+|[#%]", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())


def labelled(name: str, unit: str) -> Heading:
    """For a format that states a unit apart from the name. One that vlab cannot convert stays in the name."""
    unit, found = unit.strip("\0 "), unit_of(unit.strip("\0 "))
    if found is not None or unit in ("", "?", "*"):
        return Heading(name, found)
    return Heading(f"{name} ({unit})", "" if _FOREIGN.fullmatch(unit) else None)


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


def level_in(name: str) -> units.Quantity | None:
    """The size of a step, from a heading such as `-50 pA` or `I = 50 pA`."""
    match = _LEVEL.fullmatch(name)
    if not match or not (unit := unit_of(match[2])):
        return None
    return units.parse(f"{match[1].replace(',', '.')} {unit}")


def heading(text: str) -> Heading:
    """`Time (ms)`, `t [s]`, `time_ms`, `t/ms` or `time in ms`, as a name and a unit."""
    text = " ".join(text.translate(str.maketrans("（）［］", "()[]")).split()).strip("'\"")
    name, unit = text, None
    if level_in(text):  # it labels a sweep, and its unit is the stimulus's
        return Heading(text, None)
    if match := re.fullmatch(r"(?i)(.*?) ?[(\[](?:h+:)?m+:s+(?:[.,]\w+)?[)\]]", text):
        name = match[1]
    elif match := re.fullmatch(r"(.*?) ?[(\[] ?(?:in )?([^()\[\]]*?) ?[)\]]", text, re.IGNORECASE):
        unit = EVENTS if match[2].lower() == "event time, s" else unit_of(match[2])
        name = text if unit is None else match[1]
        unit = "" if unit is None and _FOREIGN.fullmatch(match[2]) else unit
    elif match := re.fullmatch(r"(CH\d+)([VA])", text):  # as Rigol's oscilloscopes write it
        name, unit = match[1], match[2]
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
