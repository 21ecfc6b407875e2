"""A single compartment and its channels, whichever file they came from. Everything is in SI."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import VlabError
from ..core.formulas import Formula, evaluated, exp, in_order, log, name, where
from ..core.units import exact, show
from ..core.views import Floats

FARADAY, GAS = 96485.3, 8.3144621
USUAL_CALCIUM = 2.0  # mM in the bath, where a file does not say
LEAST_IN_BATH = 1e-9  # mM that a bath without an ion is taken to have, since Nernst's equation needs some
MAX_CHANNELS, MAX_GATES, MAX_PARTS = 20, 8, 20_000
# The names that a model's formulas may have, besides those of a channel's gates and a pool's states.
V, CA, T = name("V"), name("Ca"), name("T")
INSIDE, OUTSIDE, REVERSAL = name("inside"), name("outside"), name("reversal")
I_CA = name("i_Ca")  # the calcium current's density, inward
_VOLTAGES = np.linspace(-0.3, 0.3, 1201) + 1.234567e-5  # beside the round numbers at which rates are 0/0
_LIVING = (_VOLTAGES > -0.11) & (_VOLTAGES < 0.06)


def gate(label: str) -> Formula:
    return name(f"gate {label}")


@dataclass(frozen=True)
class Gate:
    """dx/dt = opening − total × x, with any Q10 in both. Without `total` it is at `opening` at once."""

    name: str
    opening: Formula
    total: Formula | None = None
    line: int = 0

    @property
    def steady(self) -> Formula:
        return self.opening if self.total is None else self.opening / self.total


@dataclass(frozen=True)
class Channel:
    """Its outward current is density × opened × (V − reversal); or with `flux`, density × opened × flux."""

    name: str
    density: float
    opened: Formula
    gates: tuple[Gate, ...] = ()
    reversal: Formula = REVERSAL
    flux: Formula | None = None
    settings: dict[str, float] = field(
        default_factory=dict
    )  # of "reversal", "inside" and "outside", for knobs
    is_permeability: bool = False
    carries_calcium: bool = False  # into the cell's pool
    line: int = 0
    ion: str = ""  # as a lower-case symbol, if its file says

    @property
    def depends_on_temperature(self) -> bool:
        parts = (self.opened, self.reversal, self.flux, *(gate.opening for gate in self.gates))
        return any("T" in part.names for part in parts if part)

    @property
    def lacks_q10(self) -> bool:
        """Whether it has a gate whose speed is the same at any temperature."""
        return any(gate.total is not None and "T" not in gate.total.names for gate in self.gates)


class Pool(NamedTuple):
    """Calcium, and whatever else moves with it: by name, where each begins and how it changes."""

    initial: dict[str, Formula]
    change: dict[str, Formula]
    outside: float
    resets: tuple[tuple[str, Formula, Formula], ...] = ()  # a state, a condition and its new value


@dataclass(frozen=True, eq=False)
class Model:
    title: str
    area: float
    capacitance: float
    channels: tuple[Channel, ...]
    temperature: float
    spike_level: float = -0.02
    initial: float | None = None  # otherwise it begins at rest
    pool: Pool | None = None
    about: str = ""
    remarks: tuple[str, ...] = ()  # on what the file has, or lacks, besides the cell

    @property
    def resting_calcium(self) -> float:
        return (
            float(
                evaluated([self.pool.initial["Ca"]], {"T": self.temperature, "outside": self.pool.outside})[0]
            )
            if self.pool
            else 0.0
        )


def nernst(valence: float, inside: Formula) -> Formula:
    return GAS / (valence * FARADAY) * T * log(OUTSIDE / inside)


def linoid(x: Formula) -> Formula:
    """x / (1 − e⁻ˣ)"""
    return where(x * x < 1e-10, 1 + x / 2, x / (1 - exp(-x)))


def constant_field(valence: float, inside: Formula) -> Formula:
    """Goldman, Hodgkin and Katz's outward current for each unit of permeability."""
    x = valence * FARADAY / GAS / T * V
    return valence * FARADAY * (inside - OUTSIDE * exp(-x)) * linoid(x)


def singular_voltages(formulas: list[Formula], names: dict[str, float]) -> list[float]:
    """Where a denominator passes through zero, as a linoid rate's does."""
    found = []
    for below in {each.parts[1] for each in in_order(formulas) if each.operation == "/"}:
        if "V" not in below.names or not below.names <= {"V", *names}:
            continue
        signs = np.sign(evaluated([below], names | {"V": _VOLTAGES})[0])
        places = np.flatnonzero(signs[1:] * signs[:-1] < 0)[:8]
        low, high = _VOLTAGES[places], _VOLTAGES[places + 1]
        for _ in range(30 if len(places) else 0):
            middle = (low + high) / 2
            short = np.sign(evaluated([below], names | {"V": middle})[0]) == signs[places]
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        found += np.round(low, 11).tolist()
    return sorted(set(found))


def curves(
    model: Model, each: Gate, voltages: Floats, temperature: float, calcium: float | Floats | None = None
) -> tuple[Floats, Floats]:
    """A gate's steady state and time constant. The voltages should not be round numbers."""
    names: dict[str, Any] = {
        "V": voltages,
        "T": temperature,
        "Ca": model.resting_calcium if calcium is None else calcium,
    }
    names |= {"outside": model.pool.outside} if model.pool else {}
    steady, tau = evaluated([each.steady, 0 * V if each.total is None else 1 / each.total], names)
    shape = np.broadcast(voltages, names["Ca"]).shape
    return np.broadcast_to(steady, shape).astype(float), np.broadcast_to(tau, shape).astype(float)


def open_share(channel: Channel, names: dict[str, Any]) -> Floats:
    return np.asarray(evaluated([channel.opened], names)[0], dtype=float)


def objection(model: Model) -> tuple[str, int] | None:
    """The first reason that its equations cannot be those of a membrane, and its line."""
    parts = [one for each in model.channels for g in each.gates for one in (g.opening, g.total) if one]
    if len(in_order([*parts, *(each.opened for each in model.channels)])) > MAX_PARTS:
        raise VlabError(f"its equations have more than the limit of {MAX_PARTS:,} operations; simplify them")
    names = {"T": model.temperature, "Ca": model.resting_calcium}
    for channel in model.channels:
        for each in channel.gates:
            poles = np.array(singular_voltages([each.steady, each.total or V], names))
            near = poles[(poles > -0.11) & (poles < 0.06)]
            voltages = np.concatenate([_VOLTAGES[_LIVING], near - 1e-7, near + 1e-7])
            steady, tau = curves(model, each, voltages, model.temperature)
            faults = {
                "its time constant is not positive": ~((tau > 0) & np.isfinite(tau))
                & (each.total is not None),
                # A fitted curve, such as Connor and Stevens's, may pass 1 by a little.
                "its steady state is outside 0 to 1": ~((steady > -0.01) & (steady < 1.5)),
            }
            for problem, bad in faults.items():
                if bad.any():
                    where_ = show(round(voltages[bad.argmax()], 4), "V")
                    return (
                        f"gate {each.name} of {channel.name}: {problem} at "
                        f"{where_}; check the signs and brackets",
                        each.line,
                    )
    return None


def spelled(value: float, unit: str) -> str:
    """As a knob's default."""
    return exact(float(f"{value:.13g}"), unit)
