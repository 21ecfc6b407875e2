"""Any cell's own equations, linearised about the state in which a steady current holds it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ..core.formulas import Formula, evaluated, formula, name
from ..core.views import Floats
from .model import Model
from .resting import Steady
from .stepping import (
    conductance_of,
    current_of,
    for_gates,
    on_bench,
    pool_change,
    pool_state,
    shifted,
    state_of,
)


def _changes(model: Model) -> dict[str, Formula]:
    """The time derivative of each state with no stimulus, the voltage's first."""
    v, changes = name("v_"), dict[str, Formula]()
    safe, outward, calcium = for_gates(model, v), formula(0.0), formula(0.0)
    for channel in model.channels:
        gates, seen = {}, shifted(channel, safe)
        for each in channel.gates:
            gates[each.name] = opening = on_bench(model, channel, each.opening, seen)
            if each.total is not None:
                gates[each.name] = x = name(key := state_of(channel, each.name))
                changes[key] = opening - on_bench(model, channel, each.total, seen) * x
        current = current_of(model, channel, conductance_of(model, channel, safe, gates), v)
        outward, calcium = outward + current, calcium - current * float(channel.carries_calcium)
    if model.pool:
        states = {key: name(pool_state(key)) for key in model.pool.initial}
        changes |= {pool_state(key): each for key, each in pool_change(model, calcium, states).items()}
    return {"v_": -outward / name("capacitance")} | changes


@dataclass(frozen=True)
class LinearCell:
    """dx/dt = J x, with a current density i adding i/C to the voltage's row."""

    voltage: float
    capacitance: float
    jacobian: Floats

    @classmethod
    def at(cls, model: Model, knobs: dict[str, float], density: float) -> Self | None:
        """None unless the lowest steady state under that current density is stable."""
        steady, changes = Steady(replace(model, initial=None)), _changes(model)
        steady.current -= density
        state = steady.beginning(knobs)
        x, size = np.array([state[key] for key in changes]), len(changes)
        nudge = 1e-5 * np.maximum(np.abs(x), 1e-4)
        points = x[:, None] + np.hstack([np.diag(nudge), -np.diag(nudge), np.zeros((size, 1))])
        found = evaluated(changes.values(), knobs | state | dict(zip(changes, points, strict=True)))
        rates = np.array([np.broadcast_to(each, 2 * size + 1) for each in found])
        jacobian = (rates[:, :size] - rates[:, size:-1]) / (2 * nudge)
        if not np.isfinite(rates).all() or np.linalg.eigvals(jacobian).real.max() >= 0:
            return None
        rates[0, -1] += density / knobs["capacitance"]
        is_steady = (np.abs(np.linalg.solve(jacobian, rates[:, -1])) < 100 * nudge).all()
        return cls(state["v_"], knobs["capacitance"], jacobian) if is_steady else None

    def impedance(self, frequency: Floats) -> NDArray[np.complex128]:
        """Of unit area: the first element of (jω − J)⁻¹, over C. It is a ratio of two determinants."""
        p = 2j * np.pi * frequency[..., None]
        poles, zeros = np.linalg.eigvals(self.jacobian), np.linalg.eigvals(self.jacobian[1:, 1:])
        ratio = np.prod((p - zeros) / (p - poles[1:]), axis=-1) / (p[..., 0] - poles[0])
        return np.asarray(ratio / self.capacitance)
