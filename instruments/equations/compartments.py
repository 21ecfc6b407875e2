"""A row of compartments, each joined to the next: what cables, myelinated fibres and dendrites have in
common.

One array holds the rows below. For each step, a preparation fills DRIVE with the net inward
current of each compartment's membrane, and LOAD with C/dt plus half its conductance; then `solve` takes a
Crank–Nicolson step with the axial currents.
"""

from typing import Any

import numpy as np

from vlab.plugin import (
    Axis,
    Floats,
    Plot,
    Series,
    fused,
)

from . import hodgkin_huxley as hh

MOST = 2000  # compartments
# Where each row begins; with fixed places the compiler can vectorise. LINK is the conductance to the next.
VOLTAGE, DRIVE, LOAD, LINK, M, H, N, LENGTH = range(0, 8 * MOST, MOST)
PASSIVE_LENGTH = M
_LEAST_SPAN = 1e-3  # volts, on the screen


Carried = tuple[float, float, float, float]  # from one compartment to the next: see `_eliminate`


@fused
def _eliminate(cells: Any, i: int, onward: int, ahead: float, carried: Carried) -> Carried:
    """Leave compartment i's half change as DRIVE, plus LOAD times that of the next one in."""
    behind, inflow, share, change = carried
    outflow = ahead * (cells[VOLTAGE + i] - cells[VOLTAGE + onward])
    inverse = 1 / (2 * cells[LOAD + i] + behind + ahead - behind * share)
    change = (cells[DRIVE + i] + inflow - outflow + behind * change) * inverse
    cells[DRIVE + i], cells[LOAD + i] = change, ahead * inverse
    return ahead, outflow, ahead * inverse, change


@fused
def _substitute(cells: Any, i: int, inner: float) -> float:
    change: float = cells[DRIVE + i] + cells[LOAD + i] * inner
    cells[VOLTAGE + i] += 2 * change
    return change


@fused
def solve(cells: Any, size: int) -> None:
    """Thomas's algorithm, for half of each change in voltage.

    It goes from both ends at once, since each compartment must wait for a division in the one before.
    """
    middle, last = size // 2, size - 1
    near = far = (0.0, 0.0, 0.0, 0.0)
    for i in range(middle):
        near = _eliminate(cells, i, i + 1, cells[LINK + i], near)
        if last - i > middle:
            far = _eliminate(cells, last - i, last - i - 1, cells[LINK + last - i - 1], far)
    drive = cells[DRIVE + middle] + near[1] + far[1] + near[0] * near[3] + far[0] * far[3]
    left = right = drive / (2 * cells[LOAD + middle] + near[0] + far[0] - near[0] * near[2] - far[0] * far[2])
    cells[VOLTAGE + middle] += 2 * left
    for step in range(1, middle + 1):
        left = _substitute(cells, middle - step, left)
        if middle + step < size:
            right = _substitute(cells, middle + step, right)


def rest(cells: Any, size: int, v: float, gates: hh.Gates) -> None:
    for i in range(size):
        cells[VOLTAGE + i] = v
        cells[M + i], cells[H + i], cells[N + i] = gates


def excite(
    cells: Any, i: int, membrane: hh.Membrane, area: float, gate_time: float, dt: float, has_tea: bool
) -> None:
    """Fill DRIVE and LOAD for a compartment of squid membrane, whose gates move on by `gate_time`."""
    v, gates = (
        cells[VOLTAGE + i],
        hh.Gates(cells[M + i], cells[H + i], cells[N + i]),
    )
    gates = hh.advance_gates(membrane, v, gates, gate_time)
    cells[M + i], cells[H + i], cells[N + i] = gates
    g_na, g_k = hh.conductances(membrane, gates)
    if has_tea:
        g_k *= hh.free_of_tea(membrane, v)
    cells[DRIVE + i] = area * hh.net_inward(membrane, v, g_na, g_k, 0.0)
    cells[LOAD + i] = area * (membrane.capacitance / dt + (g_na + g_k + membrane.g_leak) / 2)


def between(size: int, place: float) -> tuple[int, float]:
    """The compartment before a place, and how far the place is on towards the next."""
    index = max(min(int(place), size - 2), 0)
    return index, place - index


@fused
def read(cells: Any, size: int, place: float) -> float:
    index, part = between(size, place)
    return float(cells[index] + part * (cells[index + 1] - cells[index]))


def inject(cells: Any, size: int, place: float, current: float) -> None:
    index, part = between(size, place)
    cells[DRIVE + index] += (1 - part) * current
    cells[DRIVE + index + 1] += part * current


def shunt(cells: Any, size: int, place: float, conductance: float) -> None:
    """A conductance to 0 V. It is taken at the end of the step, so that a large one cannot ring."""
    index, part = between(size, place)
    for i, share in ((index, 1 - part), (index + 1, part)):
        cells[DRIVE + i] -= share * max(conductance, 0.0) * cells[VOLTAGE + i]
        cells[LOAD + i] += share * max(conductance, 0.0)


def profile(x: Floats, v: Floats, electrodes: Floats, fixed: bool = True) -> Plot:
    series = [
        Series(x, v, "voltage"),
        Series(electrodes, np.interp(electrodes, x, v), "electrodes", "points"),
    ]
    limits = (-0.09, 0.06) if fixed else None
    if not fixed and np.ptp(v) < _LEAST_SPAN:  # or a remnant of microvolts would fill the screen
        limits = (float(v.min()) - 0.05 * _LEAST_SPAN, float(v.min()) + _LEAST_SPAN)
    return Plot(
        Axis("Distance", "m", limits=(0, x[-1])),
        Axis("Voltage", "V", limits=limits),
        series,
    )
