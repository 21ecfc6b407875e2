"""For the membrane view: which channels a preparation has, and how their state is read."""

from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import numpy as np

from vlab.plugin import Floats, Pores, Source

from ..equations import hodgkin_huxley as hh
from ..equations.bath import Bathed

MOST_KINDS, DRAWN = 4, 20
Signals = Mapping[str, Floats]
_VOLTAGES = np.linspace(-0.2, 0.2, 801)  # at which rates and block are tabulated


class Reading:
    """Of a membrane whose channels cannot be shown. Its subclasses are of those that can."""

    kinds: tuple[Pores, ...] = ()
    outputs: tuple[str, ...] = ()  # of the preparation, that it needs
    capacitance = 1e-2

    def __init__(self, note: str = "") -> None:
        self.note = note

    def read(self, signals: Signals, step: float, memory: Floats) -> list[Floats]:
        """For each kind: the shares open and inactivated, of those not blocked, and the current density."""
        return []


def _squid_kinds(membrane: hh.Membrane, axon: Bathed | None) -> tuple[Pores, ...]:
    by_ttx = 1 - axon.free_of_ttx if axon else 0.0
    by_tea = 1 - 1 / (1 + axon.constant_tea) if axon else 0.0
    return (
        Pores("Na⁺", "Na⁺", 12, by_ttx, "TTX", 1 - membrane.uninactivated),
        Pores("K⁺", "K⁺", 8, by_tea, "TEA", 0.0, plugs=bool(membrane.tea)),
    )


def _plugged_by_tea(membrane: hh.Membrane, voltages: Floats) -> Floats:
    if not membrane.tea:
        return np.zeros(len(voltages))
    return np.interp(voltages, *_tea_block(membrane))


@lru_cache(8)
def _tea_block(membrane: hh.Membrane) -> tuple[Floats, Floats]:
    return _VOLTAGES, np.array([1 - hh.free_of_tea(membrane, v) for v in _VOLTAGES.tolist()])


class Squid(Reading):
    outputs = ("g_na", "g_k", "h", "i_na", "i_k")

    def __init__(self, axon: Any) -> None:
        super().__init__("These sodium kinetics have no gate h to draw" if axon.sodium_rival else "")
        self.membrane, self.area = axon.membrane, axon.area
        sodium, potassium = _squid_kinds(self.membrane, axon)
        self.kinds = sodium._replace(balls=0.0) if axon.sodium_rival else sodium, potassium

    def read(self, signals: Signals, step: float, memory: Floats) -> list[Floats]:
        membrane = self.membrane
        g_na, g_k, i_na, i_k = (signals[each] / self.area for each in ("g_na", "g_k", "i_na", "i_k"))
        sodium, potassium = g_na / (membrane.g_na or 1.0), g_k / (membrane.g_k or 1.0)
        inactivated = (1 - signals["h"]) * self.kinds[0].balls
        return [sodium, inactivated, i_na, potassium, _plugged_by_tea(membrane, signals["voltage"]), i_k]


@cache
def _rates() -> tuple[Floats, Floats]:
    return _VOLTAGES, np.array([hh.rates(v) for v in _VOLTAGES.tolist()]).reshape(-1, 6).T


class Followed(Reading):
    """Squid membrane with no outputs for its gates. They follow from its voltage alone."""

    def __init__(self, membrane: hh.Membrane, axon: Bathed | None = None, share: float = 1.0) -> None:
        super().__init__("Average gates, worked out from the voltage at the electrode")
        self.membrane, self.share, self.kinds = membrane, share, _squid_kinds(membrane, axon)

    def read(self, signals: Signals, step: float, memory: Floats) -> list[Floats]:
        """`memory` holds the last voltage and gates, or NaN."""
        membrane, v = self.membrane, signals["voltage"] / self.share
        if np.isnan(memory[0]):
            memory[:] = v[0], *hh.resting_gates(membrane, float(v[0]))
        middles, (voltages, table) = (np.append(memory[0], v[:-1]) + v) / 2 - membrane.shift, _rates()
        alpha, beta = np.array([np.interp(middles, voltages, each) for each in table]).reshape(2, 3, -1)
        speeds = 1e3 * membrane.phi * np.array([[1.0], [membrane.h_speed], [membrane.n_speed]])
        kept = np.exp(-(alpha + beta) * speeds * step)
        gained = (1 - kept) * alpha / (alpha + beta)
        for reach in 2 ** np.arange((len(v) - 1).bit_length()):  # x ← kept x + gained, by doubling
            gained[:, reach:] += kept[:, reach:] * gained[:, :-reach]
            kept[:, reach:] *= kept[:, :-reach]
        m, h, n = kept * memory[1:, None] + gained
        memory[:] = v[-1], m[-1], h[-1], n[-1]
        inactivated = (1 - h) * self.kinds[0].balls
        plugged = _plugged_by_tea(membrane, v)
        sodium = m**3 * (1 - inactivated) if membrane.g_na else 0 * m
        potassium = n**4 * (1 - plugged) if membrane.g_k else 0 * n
        i_na, i_k = (
            membrane.g_na * sodium * (v - membrane.e_na),
            membrane.g_k * potassium * (v - membrane.e_k),
        )
        return [sodium, inactivated, i_na, potassium, plugged, i_k]


class Modelled(Reading):
    """A cell's first gated channels. A gate inactivates if depolarisation shuts it, and opens another."""

    def __init__(self, cell: Any) -> None:
        from vlab.cells.model import curves

        model, self.knobs, self.capacitance = cell.model, cell.settings.values, cell.capacitance
        gated = [each for each in model.channels if each.gates]
        self.channels = [
            each
            for each in gated
            if each.opened.names <= {"V", "T", *(f"gate {gate.name}" for gate in each.gates)}
        ][:MOST_KINDS]
        left = ", ".join(each.name for each in gated if not any(each is one for one in self.channels))
        super().__init__(f"Not drawn: {left}" if left else "" if gated else "It has no gated channels")
        self.shutting: list[list[str]] = []
        ends = np.array([-0.09012, 0.02012])
        for each in self.channels:
            falling = [
                g.name for g in each.gates if np.diff(curves(model, g, ends, cell.temperature)[0])[0] < 0
            ]
            self.shutting.append(falling if len(falling) < len(each.gates) else [])
            ions = (
                ion for ion in ("Na⁺", "K⁺", "Ca²⁺") if each.name.lower().startswith(ion.rstrip("²⁺").lower())
            )
            ion, block = "Ca²⁺" if each.carries_calcium else next(ions, ""), self.knobs[f"{each.name}_block"]
            count, balls = DRAWN // len(self.channels), float(bool(self.shutting[-1]))
            self.kinds += (Pores(each.name, ion, count, block, "drug", balls),)
            self.outputs += (f"i_{each.name}", *(f"{each.name}_{gate.name}" for gate in each.gates))

    def read(self, signals: Signals, step: float, memory: Floats) -> list[Floats]:
        from vlab.cells.model import open_share

        rows, v = [], signals["voltage"]
        for each, shutting in zip(self.channels, self.shutting, strict=True):
            gates = {f"gate {gate.name}": signals[f"{each.name}_{gate.name}"] for gate in each.gates}
            names = {"V": v - self.knobs.get(f"{each.name}_shift", 0.0), "T": self.knobs["temperature"]}
            activated = {key: x if key[5:] in shutting else 1.0 for key, x in gates.items()}
            opened = open_share(each, names | gates)
            available = open_share(each, names | activated) if shutting else 1.0
            rows += [opened + 0 * v, 1 - available + 0 * v, signals[f"i_{each.name}"] / self.knobs["area"]]
        return rows


def reading_of(sources: list[Source]) -> Reading:
    if len(sources) != 1 or "voltage" not in sources[0].output:
        return Reading("Cable one membrane's voltage to the membrane view")
    model: Any = sources[0].instrument
    if model.settings.hidden:
        return Reading("This preparation is an unknown, so its channels are not shown")
    if model.kind == "squid_axon":
        return Squid(model)
    if model.kind == "cell":
        return Modelled(model)
    if model.kind == "channel_patch":
        return Followed(hh.Membrane(phi=hh.rate_factor(model.temperature)))
    if isinstance(model, Bathed) and not any(
        getattr(model, knob, False) for knob in ("passive", "leak_only")
    ):
        return Followed(model.membrane, model, getattr(model, "electrode_shares", (1.0, 1.0))[1])
    return Reading(f"{sources[0].name} has no gates to show: use a squid membrane or a cell")
