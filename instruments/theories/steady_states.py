"""Closed forms for what a preparation settles into."""

import math
from typing import Any

import numpy as np

from vlab.plugin import (
    Bench,
    Plot,
    Result,
    Series,
    Spikes,
    Stimulator,
    Value,
    VlabError,
    Voltage,
    measurement,
)

from ..preparations.fibres.rall_dendrite import CHAIN, RallDendrite
from ..preparations.membranes.reduced_membrane import ReducedMembrane, m_rates, sigma_of
from ..preparations.networks.rate_network import RateNetwork
from ..preparations.neurons.lapicque_neuron import LapicqueNeuron
from ..preparations.neurons.stein_neuron import SteinNeuron


def _of_kind(bench: Bench, output: str, kind: Any) -> Any:
    if not isinstance(instrument := bench.source(output).instrument, kind):
        raise VlabError(f"this theory is for a {kind.title}, and {output} is not on one", "theory")
    return instrument


@measurement(peak="V", trough="V")
def triangle_train(bench: Bench, stimulus: Stimulator = "", signal: Voltage = "") -> Result:
    """For `trace` of a Lapicque neuron that has settled under triangles which rise for a third of their
    length: eqs. 3.36–3.39 of Tuckwell (1988).
    """
    cell, pulse = _of_kind(bench, signal, LapicqueNeuron), bench[stimulus]
    if pulse.shape != "triangular" or abs(pulse.rise - 1 / 3) > 1e-3 or pulse.duration > pulse.period:
        raise VlabError("this theory is for separate triangular pulses whose rise is 33.33 %", "theory")
    tau, a = cell.resistance * cell.capacitance, pulse.duration / 3
    once, thrice, cycle = (math.exp(min(each / tau, 600)) for each in (a, 3 * a, pulse.period))
    low = tau * math.log((2 * cycle - 3 * once + thrice) / (2 * (cycle - 1)))
    high = tau * math.log((2 - 3 * once + thrice / cycle) / (1 / cycle - 1))
    volts = pulse.amplitude * cell.resistance
    return Result({"peak": Value(volts * (3 - high / a) / 2, "V"), "trough": Value(volts * low / a, "V")})


@measurement(frequency="Hz")
def stein_rate(bench: Bench, response: Spikes = "") -> Result:
    """For `firing_rate` of Stein's neuron: it fires when its mean voltage reaches threshold (Williams 1973,
    eq. II.2.27). That holds for small jumps, well above threshold.
    """
    cell = _of_kind(bench, response, SteinNeuron)
    drift = cell.jump * (cell.excitation - cell.ratio * cell.inhibition)
    if drift <= 0 or drift * cell.tau <= cell.threshold:
        return Result({"frequency": Value(0.0, "Hz")})
    climb = cell.threshold / drift
    climb = climb if math.isinf(cell.tau) else -cell.tau * math.log1p(-climb / cell.tau)
    return Result({"frequency": Value(1 / (cell.refractory + climb), "Hz")})


@measurement(mean="", deviation="")
def beta_density(bench: Bench, measured: Result, signal: Voltage = "") -> Result:
    """For `amplitude_histogram` of a noisy conservative network: Cowan's beta law (Williams 1973, eq.
    II.5.32).
    """
    from scipy.special import betainc

    net = _of_kind(bench, signal, RateNetwork)
    if net.equation != "conservative" or not net.agitation:
        raise VlabError("this theory is for the conservative equation, with some agitation", "theory")
    q, theta = net.centre[int(signal[-1]) - 1], net.agitation
    values = {"mean": Value(q), "deviation": Value(math.sqrt(q * (1 - q) * theta / (1 + theta)))}
    if not measured.plot:
        return Result(values)
    bars = measured.plot.series[0]
    shares = np.diff(betainc(q / theta, (1 - q) / theta, bars.x.clip(0, 1)))
    return Result(values, Plot(measured.plot.x, measured.plot.y, [Series(bars.middles, shares, "beta law")]))


@measurement(slowest="s", equalising="s")
def tapering_tree(bench: Bench, signal: Voltage = "") -> Result:
    """For `time_constants` of Rall's dendrite: those of eq. I.8.12 of Williams (1973), with sealed ends."""
    tree = _of_kind(bench, signal, RallDendrite)
    quicker = 1 + tree.flare**2 / 4 + (math.pi / (0.2 * CHAIN)) ** 2
    return Result(
        {"slowest": Value(tree.time_constant, "s"), "equalising": Value(tree.time_constant / quicker, "s")}
    )


@measurement(final="")
def steady_activation(bench: Bench, signal: Voltage = "") -> Result:
    """For `trace` of a clamped reduced membrane's σ: Lecar and Nossal's σ∞ at the holding potential, their
    eq. 6b.
    """
    model, clamps = _of_kind(bench, signal, ReducedMembrane), bench.source(signal).sources("current")
    if len(clamps) != 1 or not hasattr(clamp := clamps[0].instrument, "holding"):
        raise VlabError("this theory is for a membrane under a voltage clamp", "theory")
    alpha, beta = m_rates(model, clamp.holding)
    return Result({"final": Value(sigma_of(model, alpha / (alpha + beta)))})
