"""What a column of a table can be read from: a knob, a panel's figure, a cursor, or a channel's read-out."""

from ..analysis.readouts import READOUTS
from ..core.errors import VlabError, unknown
from ..core.instrument import declared
from ..core.knobs import Knob
from ..core.parts import Readout
from ..engine.patch import Patch, owner

CHANNELS = ("ch1", "ch2", "ch3", "ch4")
TIMES = ("t1", "t2", "dt")
LEVELS = ("at_t1", "at_t2", "y1", "y2", "dy")


def sources_of(patch: Patch, name: str) -> dict[str, str]:
    """Each of an instrument's, with its unit."""
    settings = patch.settings(name)
    if settings.cls.display == "scope":
        found = {f"{name}.{each}": "s" for each in TIMES}
        for channel in (each for each in CHANNELS if f"{name}.{each}" in patch.port_units):
            signal = patch.signal_unit(f"{name}.scale_{channel[-1]}")
            named = READOUTS | dict.fromkeys(LEVELS)
            found |= {
                f"{name}.{channel}.{each}": signal if unit is None else unit for each, unit in named.items()
            }
        return found
    knobs = {key: each for key, each in declared(settings.cls, Knob).items() if key not in settings.hidden}
    found = {f"{name}.{key}": each.unit(patch.signal_unit(f"{name}.{key}")) for key, each in knobs.items()}
    return {f"{name}.{key}": each.unit for key, each in declared(settings.cls, Readout).items()} | found


def unit_of(patch: Patch, source: str) -> str:
    if source not in (known := sources_of(patch, owner(source))):
        raise unknown("knob or read-out", source, known)
    return known[source]


def check_columns(patch: Patch, sources: list[str]) -> None:
    for source in sources:
        unit_of(patch, source)
    if len(set(sources)) < len(sources):
        raise VlabError("a column is named twice; remove one")
