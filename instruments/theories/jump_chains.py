"""Interval laws of the neurons whose voltage moves on a ladder of equal jumps."""

import math
from typing import Any

import numpy as np

from vlab.plugin import Bench, Floats, Result, Spikes, VlabError, measurement

from ..equations.jumps import NEARLY
from ..preparations.neurons.stein_neuron import SteinNeuron
from ..preparations.neurons.ten_hoopen_neuron import TenHoopenNeuron
from .renewal import renewal, undriven

MOST_RUNGS = 1000


def _rungs(cell: Any, below: int = 0) -> Floats:
    """The levels short of threshold, in jumps."""
    if not cell.excitation:
        raise VlabError("without excitation the neuron never fires; turn it up", "theory")
    top: int = math.ceil(NEARLY * cell.threshold / cell.jump)
    if below + top > MOST_RUNGS:
        raise VlabError(f"this theory allows {MOST_RUNGS:,} levels; use fewer, larger jumps", "theory")
    return np.arange(-below, top, dtype=float)


def _reset_rung(cell: Any) -> int:
    """The level after a spike, in jumps."""
    rung = round(cell.reset_voltage / cell.jump)
    if abs(rung - cell.reset_voltage / cell.jump) > 1e-6:
        raise VlabError("this theory needs a reset_voltage of a whole number of jumps; change it", "theory")
    return int(rung)


def _chain(measured: Result, dead: float, up: Floats, down: Floats, start: int, name: str) -> Result:
    """Passage off the top of a ladder with these rates on each rung. The first of `down` is zero."""
    from scipy.linalg import expm

    # The time to climb one rung is a wait and, if that ends in a fall, the climb from below and this again.
    mean = variance = total_mean = total_variance = 0.0
    for rung, (rise, fall) in enumerate(zip(up.tolist(), down.tolist(), strict=True)):
        below, mean = mean, (1 + fall * mean) / rise
        variance = mean * mean + fall / rise * (variance + below * below)
        if rung >= start:
            total_mean, total_variance = total_mean + mean, total_variance + variance
    rates = np.diag(up[:-1], 1) + np.diag(down[1:], -1) - np.diag(up + down)

    def survivor(times: Floats) -> Floats:
        shares, onwards = [expm(rates * times[0])[start]], expm(rates * np.ptp(times[:2]))
        for _ in times[1:]:
            shares.append(shares[-1] @ onwards)
        return np.array([each.sum() for each in shares])

    return renewal(measured, dead, total_mean, total_variance, survivor, name)


@measurement(mean="s", variation="", serial_correlation="")
def gamma_law(bench: Bench, measured: Result, response: Spikes = "") -> Result:
    """For `intervals` of Stein's neuron without decay or inhibition: the wait for d Poisson impulses."""
    from scipy.special import gammaincc

    cell = undriven(bench, response, SteinNeuron)
    if cell.tau != math.inf or cell.inhibition:
        raise VlabError("the gamma law needs tau off and inhibition at 0 Hz", "theory")
    d, rate = len(_rungs(cell)) - _reset_rung(cell), cell.excitation
    return renewal(
        measured, cell.refractory, d / rate, d / rate**2, lambda t: gammaincc(d, rate * t), "gamma law"
    )


@measurement(mean="s", variation="", serial_correlation="")
def birth_and_death(bench: Bench, measured: Result, response: Spikes = "") -> Result:
    """For `intervals` of Stein's neuron without decay: equal jumps up and down, and a floor at rest."""
    cell = undriven(bench, response, SteinNeuron)
    if cell.tau != math.inf or not cell.floor or cell.ratio != 1:
        raise VlabError("a birth and death process needs tau off, floor on and ratio at 1", "theory")
    if (start := _reset_rung(cell)) < 0:
        raise VlabError("a birth and death process has no level below rest; raise reset_voltage", "theory")
    k = _rungs(cell)
    up, down = np.full(len(k), cell.excitation), cell.inhibition * (k > 0)
    return _chain(measured, cell.refractory, up, down, start, "birth and death")


@measurement(mean="s", variation="", serial_correlation="")
def master_equation(bench: Bench, measured: Result, response: Spikes = "") -> Result:
    """For `intervals` of Ten Hoopen's neuron: the equations for the chance of being at each level."""
    cell = undriven(bench, response, TenHoopenNeuron)
    sunk = cell.inhibition * cell.tau  # the depth that inhibition alone would hold it at, a Poisson number
    below = math.ceil(sunk + 8 * math.sqrt(sunk) + 8) + max(-_reset_rung(cell), 0)
    k = _rungs(cell, below)
    up = cell.excitation + np.maximum(-k, 0) / cell.tau
    down = (cell.inhibition + np.maximum(k, 0) / cell.tau) * (k > k[0])
    return _chain(measured, cell.refractory, up, down, below + _reset_rung(cell), "master equation")
