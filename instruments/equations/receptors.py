"""What transmitter receptors do: their typical kinetics, and the block of the NMDA receptor."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from vlab.plugin import Knob, exp


class Receptor(NamedTuple):
    rise: float
    decay: float
    reversal: float
    occupancy: float


RECEPTORS = {
    "AMPA": Receptor(0.2e-3, 2e-3, 0.0, 0.0),
    "NMDA": Receptor(2e-3, 100e-3, 0.0, 0.55),
    "GABA-A": Receptor(0.5e-3, 8e-3, -75e-3, 0.0),
    "GABA-B": Receptor(40e-3, 150e-3, -95e-3, 0.2),
    "custom": Receptor(1e-3, 10e-3, 0.0, 0.0),
}
IONS = {"AMPA": "cations", "NMDA": "cations", "GABA-A": "chloride", "GABA-B": "potassium"}
PRESET = math.inf
USUAL_REST = -65e-3


def unblocked(v: float, magnesium: float) -> float:
    """The share of NMDA channels that are free, after Jahr and Stevens (1990). Magnesium is in mM."""
    return 1.0 / (1.0 + magnesium / 3.57 * exp(min(-62.0 * v, 200.0)))


class Override(Knob):
    """A knob that stands at "preset" until it is turned, and then counts in place of the receptor's value."""

    def __init__(
        self, low: str, high: str, help: str, *, main: bool = True, log: bool = False, step: float = 0.0
    ) -> None:
        super().__init__("preset", low, high, help, main=main, log=log, step=step, off=PRESET)
        self._plain = Knob(high, low, high, help)

    def unit(self, signal: str) -> str:
        return self._plain.unit(signal)

    def limits(self, signal: str) -> tuple[float, float]:
        return self._plain.limits(signal)

    def read(self, given: object, unit: str) -> float:
        return PRESET if str(given).strip().lower() == "preset" else super().read(given, unit)

    def in_force(self, values: Mapping[str, Any]) -> float:
        own = values[self.name]
        return float(getattr(RECEPTORS[values["receptor"]], self.name) if own == PRESET else own)

    def span(self, signal: str) -> str:
        return f"{self._plain.span(signal)}, or preset"

    def write(self, value: float, unit: str) -> str | float:
        return "preset" if value == PRESET else super().write(value, unit)

    def show(self, value: float, unit: str) -> str:
        return "preset" if value == PRESET else super().show(value, unit)
