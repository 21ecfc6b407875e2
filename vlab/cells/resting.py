"""Where a model begins: at its file's voltage, or else at rest."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..core.formulas import Formula, evaluated, formula, name, replaced
from ..core.views import Floats
from .model import Model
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


class Steady:
    """The gates and currents of a membrane that is held at a voltage."""

    def __init__(self, model: Model) -> None:
        self.model, v = model, name("v_")
        self.gates: dict[str, Formula] = {}
        self.current = calcium = formula(0.0)
        safe = for_gates(model, v)
        for channel in model.channels:
            gates = {
                each.name: on_bench(model, channel, each.steady, shifted(channel, safe))
                for each in channel.gates
            }
            self.gates |= {
                state_of(channel, each.name): gates[each.name] for each in channel.gates if each.total
            }
            current = current_of(model, channel, conductance_of(model, channel, safe, gates), v)
            self.current, calcium = self.current + current, calcium - current * float(channel.carries_calcium)
        self.initial: dict[str, Formula] = {}
        if model.pool:
            names = {"T": name("temperature"), "outside": name("calcium_outside")}
            self.initial = {
                pool_state(key): replaced(each, names) for key, each in model.pool.initial.items()
            }
            self.filling = pool_change(
                model, calcium, {key: name(pool_state(key)) for key in model.pool.initial}
            ).get("Ca")

    def _held(self, knobs: Mapping[str, float], v: Any, settled: bool) -> dict[str, Any]:
        names = {**knobs, "v_": v} | dict(
            zip(self.initial, evaluated(self.initial.values(), knobs), strict=True)
        )
        key = pool_state("Ca")
        for _ in range(6 if settled and self.initial and self.filling else 0):  # Newton's method
            assert self.filling
            here, beside = (
                evaluated([self.filling], names | {key: names[key] * by})[0] for by in (1.0, 1.0001)
            )
            with np.errstate(all="ignore"):
                names[key] = names[key] * np.clip(
                    np.nan_to_num(1 - 1e-4 * here / (beside - here), nan=1.0), 0.1, 1e3
                )
        return names

    def rest(self, knobs: Mapping[str, float]) -> float:
        """The lowest voltage at which the steady current turns outward."""
        grid: Floats = np.linspace(-0.2, 0.2, 401)
        for _ in range(3):
            current = np.broadcast_to(evaluated([self.current], self._held(knobs, grid, True))[0], grid.shape)
            turns = np.flatnonzero((current[:-1] < 0) & (current[1:] >= 0))
            if not len(turns):  # as when every channel is blocked
                return float(grid[200]) if np.ptp(grid) < 0.1 else -0.065
            place = int(turns[0])
            grid = np.linspace(grid[place], grid[place + 1], 401)
        return float(grid[0] + (grid[-1] - grid[0]) * current[place] / (current[place] - current[place + 1]))

    def beginning(self, knobs: Mapping[str, float]) -> dict[str, float]:
        """The state at time zero."""
        v = self.rest(knobs) if self.model.initial is None else self.model.initial
        names = self._held(knobs, v, self.model.initial is None)
        gates = zip(self.gates, evaluated(self.gates.values(), names), strict=True)
        found = {"v_": v, "before_": v, "armed_": v < knobs["spike_level"]} | {
            key: names[key] for key in self.initial
        }
        return {key: float(each) for key, each in (found | dict(gates)).items()}
