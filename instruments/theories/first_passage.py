"""First passage to threshold, and the stationary voltage, of the diffusion neurons."""

import math
from typing import Any

import numpy as np

from vlab.plugin import Bench, Floats, Plot, Result, Series, Spikes, Value, VlabError, Voltage, measurement

from ..preparations.neurons.diffusion_neuron import DiffusionNeuron
from ..preparations.neurons.random_walk_neuron import RandomWalkNeuron
from .renewal import renewal, undriven

_CELLS = 20_000  # of the voltage grid, on each side of the reset
_TIMES = 3000


def _noisy(bench: Bench, output: str, *kinds: Any) -> Any:
    cell = undriven(bench, output, *kinds)
    if not cell.noise:
        raise VlabError("this theory is for a noisy neuron; turn up noise", "theory")
    if isinstance(cell, RandomWalkNeuron) and cell.drift <= 0:
        raise VlabError("a random walk has a finite mean interval only if drift is above zero", "theory")
    return cell


def _landscape(cell: Any) -> tuple[Floats, Floats]:
    """Voltages up to threshold, with the reset at index `_CELLS`; and at each, the integral of 2 drift/s²."""
    reset = cell.reset_voltage
    if isinstance(cell, RandomWalkNeuron):
        leak, lowest = 0.0, reset - 10 * cell.noise / cell.drift
    else:
        leak, lowest = 1 / cell.tau, min(cell.drift * cell.tau, reset) - 5 * math.sqrt(cell.noise * cell.tau)
    v = np.append(
        np.linspace(lowest, reset, _CELLS, endpoint=False), np.linspace(reset, cell.threshold, _CELLS)
    )
    return v, (2 * cell.drift - leak * v) * v / cell.noise


def _log_integral(v: Floats, logs: Floats) -> Floats:
    """The log of the running integral of exp(logs). Weak noise makes it too steep and large for trapezia."""
    from scipy.special import exprel

    cells = np.maximum(logs[:-1], logs[1:]) + np.log(np.abs(np.diff(v)) * exprel(-np.abs(np.diff(logs))))
    return np.logaddexp.accumulate(np.append(cells[0] - 50, cells))


def _moments(cell: Any) -> tuple[float, float]:
    """The passage time's mean and variance, each a double integral of the backward equation."""
    v, c = _landscape(cell)
    steepness = math.log(2 / cell.noise) + _log_integral(v, c) - c
    spread = math.log(2) + _log_integral(v, c + 2 * steepness) - c
    mean, variance = (_log_integral(v[_CELLS:], each[_CELLS:])[-1] for each in (steepness, spread))
    if variance > 600:
        raise VlabError("the neuron would practically never fire; turn up drift or noise", "theory")
    return math.exp(mean), math.exp(variance)


def _leaky_survivor(cell: Any, times: Floats) -> Floats:
    """From an integral equation for the passage time's density, whose kernel is zero at zero lag."""
    h, goal, d = times[-1] / _TIMES, cell.drift * cell.tau, cell.threshold
    t = h * np.arange(1, _TIMES + 1)
    variance = -cell.noise * cell.tau / 2 * np.expm1(-2 * t / cell.tau)

    def flow(start: float) -> Any:
        gap = d - goal - (start - goal) * np.exp(-t / cell.tau)
        free = np.exp(-(gap**2) / (2 * variance)) / np.sqrt(2 * np.pi * variance)
        return free * ((goal - d) / cell.tau + cell.noise * gap / variance)

    density, again = flow(cell.reset_voltage), flow(d)
    for n in range(1, _TIMES):
        density[n] -= h * (density[:n] @ again[n - 1 :: -1])
    return np.asarray(np.interp(times, t, 1 - h * (np.cumsum(density) - density / 2)))


@measurement(mean="s", variation="", serial_correlation="")
def inverse_gaussian(bench: Bench, measured: Result, response: Spikes = "") -> Result:
    """For `intervals` of the random-walk neuron: mean d/m and variance d s²/m³, after the dead time."""
    from scipy.special import log_ndtr, ndtr

    cell = _noisy(bench, response, RandomWalkNeuron)
    d, m, s2 = cell.threshold - cell.reset_voltage, cell.drift, cell.noise

    def survivor(t: Floats) -> Any:
        width = np.sqrt(s2 * t)
        return ndtr((d - m * t) / width) - np.exp(2 * m * d / s2 + log_ndtr(-(d + m * t) / width))

    return renewal(measured, cell.refractory, d / m, d * s2 / m**3, survivor, "inverse Gaussian")


@measurement(mean="s", variation="", serial_correlation="")
def first_passage(bench: Bench, measured: Result, response: Spikes = "") -> Result:
    """For `intervals` of the leaky diffusion neuron: Johannesma's moments, and the density by quadrature."""
    cell = _noisy(bench, response, DiffusionNeuron)
    mean, variance = _moments(cell)
    return renewal(
        measured, cell.refractory, mean, variance, lambda t: _leaky_survivor(cell, t), "first passage"
    )


@measurement(mean="V", deviation="V")
def stationary_density(bench: Bench, measured: Result, signal: Voltage = "") -> Result:
    """For `amplitude_histogram` of a random-walk or leaky diffusion neuron: Johannesma's density, with the
    refractory period spent at the reset voltage.
    """
    cell = _noisy(bench, signal, RandomWalkNeuron, DiffusionNeuron)
    (v, c), interval = _landscape(cell), _moments(cell)[0] + cell.refractory
    above = _log_integral(v[_CELLS:][::-1], -c[_CELLS:][::-1])[::-1]
    density = np.exp(c + np.append(np.full(_CELLS, above[0]), above) + math.log(2 / cell.noise / interval))
    shares, levels = np.diff(v) * (density[:-1] + density[1:]) / 2, (v[:-1] + v[1:]) / 2
    shares, levels = np.append(shares, cell.refractory / interval), np.append(levels, cell.reset_voltage)
    mean = float(shares @ levels)
    values = {"mean": Value(mean, "V"), "deviation": Value(math.sqrt(shares @ (levels - mean) ** 2), "V")}
    if not measured.plot:
        return Result(values)
    bars = measured.plot.series[0]
    curve = Series(bars.middles, np.histogram(levels, bars.x, weights=shares)[0], "stationary density")
    return Result(values, Plot(measured.plot.x, measured.plot.y, [curve]))
