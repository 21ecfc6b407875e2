"""Waves that travel without changing shape, found by shooting as Hodgkin and Huxley (1952) did."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Annotated, Any

import numpy as np

from vlab.plugin import Bench, Result, Value, instrument, measurement

from ..equations import hodgkin_huxley as hh
from ..preparations.fibres.axon_cable import AxonCable

Flow = Callable[[float, Sequence[float]], Sequence[float]]  # from a velocity and a state to its rates


def _squid(axon: Any) -> tuple[Flow, list[float], float]:
    """The flow of (V, V′, m, h, n) in mV and ms, its resting point, and how far V can go."""
    membrane = axon.membrane

    def flow(velocity: float, state: Sequence[float]) -> list[float]:
        v, gates = state[0] / 1e3, hh.Gates(*state[2:])
        g_na, g_k = hh.conductances(membrane, gates)
        inward = (
            hh.net_inward(membrane, v, g_na, g_k * hh.free_of_tea(membrane, v), 0.0) / membrane.capacitance
        )
        k = 4e-3 * axon.resistivity * membrane.capacitance * velocity**2 / axon.diameter
        rates = zip(*hh.rates(v, membrane.shift), gates, strict=True)
        return [state[1], k * (state[1] - inward), *(membrane.phi * (a - (a + b) * x) for a, b, x in rates)]

    return flow, [1e3 * axon.rest, 0.0, *hh.resting_gates(membrane, axon.rest)], 150.0


def _fitzhugh(cable: Any) -> tuple[Flow, list[float], float]:
    def flow(velocity: float, state: Sequence[float]) -> list[float]:
        v, slope, w = state
        return [slope, velocity**2 * (slope - v + v**3 / 3 + w), cable.phi * (v + cable.a - cable.b * w)]

    return flow, [cable.rest[0], 0.0, cable.rest[1]], 5.0


def _runs_off(flow: Flow, rest: list[float], reach: float, velocity: float) -> bool:
    """Whether V ends upwards. It ends downwards between the slow wave's velocity and the fast one's."""
    from scipy.integrate import solve_ivp

    nudges = 1e-6 * np.eye(len(rest))
    jacobian = np.transpose(
        [np.subtract(flow(velocity, rest + e), flow(velocity, rest - e)) / 2e-6 for e in nudges]
    )
    rates, directions = np.linalg.eig(jacobian)
    outwards = directions[:, rates.real.argmax()].real

    def gone(t: float, state: Any) -> float:
        return float(abs(state[0] - rest[0]) - reach)

    gone.terminal = True  # type: ignore[attr-defined]
    start = rest + 1e-4 * reach * outwards / outwards[0]
    path = solve_ivp(
        lambda t, state: flow(velocity, state.tolist()), (0, 2000), start, events=gone, rtol=1e-6, atol=1e-9
    )
    return bool(path.y[0, -1] > rest[0])


@measurement(velocity="m/s", fast_velocity="m/s", slow_velocity="m/s")
def travelling_wave(
    bench: Bench, measured: Result, fibre: Annotated[str, instrument("axon_cable", "fitzhugh_cable")] = ""
) -> Result:
    """For `conduction` and `slow_wave`: the velocities at which a wave can keep its shape. There are two, or
    none.
    """
    cable = bench[fibre]
    is_squid = isinstance(cable, AxonCable)
    model = _squid(cable) if is_squid else _fitzhugh(cable)
    velocities = 0.8 * np.geomspace(0.15, 1.7, 16)
    if is_squid:
        size = math.sqrt(cable.diameter / 476e-6 * 0.354 / cable.resistivity * 0.01 / cable.capacitance)
        velocities = 18.7 * size * np.geomspace(0.08, 1.7, 20)
    tried, found = {velocity: _runs_off(*model, velocity) for velocity in velocities}, []
    for low, high in pairwise(tried):
        below = tried[low]
        for _ in range(11 * (crosses := below != tried[high])):
            middle = (low + high) / 2
            low, high = (middle, high) if _runs_off(*model, middle) == below else (low, middle)
        found += [(low + high) / 2] * crosses
    slow, fast = found if len(found) == 2 else (math.nan, math.nan)
    values = {
        "velocity": slow if measured.data.get("slow") else fast,
        "fast_velocity": fast,
        "slow_velocity": slow,
    }
    return Result({name: Value(each, "m/s") for name, each in values.items()})
