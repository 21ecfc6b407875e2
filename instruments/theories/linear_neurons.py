"""Closed forms for the neurons that are linear below threshold: Lapicque's, the two-factor nerve and a
dendrite.
"""

import math
from typing import Any

import numpy as np

from vlab.plugin import (
    Bench,
    Floats,
    Plot,
    Result,
    Series,
    Source,
    Spikes,
    Stimulator,
    Value,
    VlabError,
    Voltage,
    measurement,
)

from ..preparations.fibres.branched_dendrite import BranchedDendrite
from ..preparations.neurons.lapicque_neuron import LapicqueNeuron
from ..preparations.neurons.two_factor_nerve import TwoFactorNerve
from ..sources.pulse_generator import PulseGenerator


def lagged(pulse: Any, rate: complex, t: Floats, duration: float | None = None) -> Any:
    """The solution of dx/dt = rate × (f − x), for one pulse f of unit height that begins at t = 0."""
    width = pulse.duration if duration is None else duration

    def step(begin: float) -> Any:
        return 1 - np.exp(-rate * np.maximum(t - begin, 0))

    def ramp(begin: float) -> Any:
        return np.maximum(t - begin, 0) - step(begin) / rate

    if pulse.shape == "alpha":  # eq. 3.21 of the chapter on Lapicque's model in Tuckwell (1988)
        s, gap = np.maximum(t, 0), rate - 1 / width or 1e-4 * rate
        return (
            math.e
            * rate
            / (width * gap)
            * (s * np.exp(-s / width) - (np.exp(-s / width) - np.exp(-(gap + 1 / width) * s)) / gap)
        )
    if pulse.shape == "triangular":
        top = pulse.rise * width
        up = (ramp(0) - ramp(top)) / top if top else step(0)
        return up - ((ramp(top) - ramp(width)) / (width - top) if top < width else step(width))
    return (
        step(0) - step(width) if pulse.shape == "rectangular" else step(0) - 2 * step(width) + step(2 * width)
    )


def _driven(source: Source, rate: float, t: Floats) -> Floats:
    """The same for all the pulse generators on an instrument's current."""
    total = np.zeros(len(t))
    for pulse in (each.instrument for each in source.sources("current")):
        if not isinstance(pulse, PulseGenerator):
            raise VlabError("this theory is for currents from pulse generators", "theory")
        cycles = np.arange(pulse.delay, t[-1], pulse.period)[
            : {"repeat": 5000, "once": 1, "triggered": 0}[pulse.mode]
        ]
        for onset, number in (
            (cycle + n * pulse.interval, n) for cycle in cycles for n in range(int(pulse.pulses))
        ):
            total += pulse.amplitude * (pulse.ratio if number else 1) * lagged(pulse, rate, t - onset)
    return total


def _as_trace(measured: Result, t: Floats, v: Floats) -> Result:
    values = {"peak": Value(v.max(), "V"), "trough": Value(v.min(), "V"), "final": Value(v[-1], "V")}
    return Result(
        values, measured.plot and Plot(measured.plot.x, measured.plot.y, [Series(t, v, "closed form")])
    )


def _of_kind(bench: Bench, output: str, kind: type) -> Any:
    if not isinstance(instrument := bench.source(output).instrument, kind):
        raise VlabError(f"this theory is for a {kind.title}, and {output} is not on one", "theory")  # type: ignore[attr-defined]
    return instrument


@measurement(peak="V", trough="V", final="V")
def lapicque_response(bench: Bench, measured: Result, signal: Voltage = "") -> Result:
    """For `trace` of a Lapicque neuron below threshold: the sum of each pulse's closed-form response."""
    cell, t = (
        _of_kind(bench, signal, LapicqueNeuron),
        measured.plot.series[0].x if measured.plot else np.zeros(1),
    )
    return _as_trace(
        measured,
        t,
        cell.resistance * _driven(bench.source(signal), 1 / (cell.resistance * cell.capacitance), t),
    )


@measurement(frequency="Hz")
def lapicque_rate(bench: Bench, stimulus: Stimulator = "", response: Spikes = "") -> Result:
    """For `firing_rate` of a Lapicque neuron under a steady current: when the voltage, on its way from the
    reset to IR, meets the threshold.
    """
    from scipy.optimize import brentq

    cell = _of_kind(bench, response, LapicqueNeuron)
    goal, tau, k = (
        bench[stimulus].amplitude * cell.resistance,
        cell.resistance * cell.capacitance,
        cell.threshold,
    )

    def margin(t: float) -> float:
        x = t / cell.threshold_time
        levels = {"constant": 1, "Buller": 1 / x, "Calvin-Stevens": 1 - x, "Weiss": math.exp(-x)}
        levels |= {"Geisler-Goldberg": 1 / math.expm1(min(x, 500)), "Hagiwara": math.exp(min(1 / x, 500))}
        voltage = cell.reset_voltage - (goal - cell.reset_voltage) * math.expm1(-t / tau)
        return float(voltage - k * levels[cell.threshold_function])

    longest = 1000 * max(tau, cell.threshold_time)
    return Result(
        {
            "frequency": Value(
                1 / (cell.refractory + brentq(margin, 1e-12, longest)) if margin(longest) > 0 else 0.0, "Hz"
            )
        }
    )


@measurement(threshold="s")
def critical_interval(bench: Bench, stimulus: Stimulator = "", response: Spikes = "") -> Result:
    """For `threshold` of a train's interval: impulses that each add k fire only if they come within τ
    ln(1/(1 − k/θ)).
    """
    cell, pulse = _of_kind(bench, response, LapicqueNeuron), bench[stimulus]
    jump = pulse.amplitude * pulse.duration / cell.capacitance / cell.threshold
    return Result(
        {
            "threshold": Value(
                -cell.resistance * cell.capacitance * math.log1p(-jump) if jump < 1 else math.nan, "s"
            )
        }
    )


@measurement(rheobase="A")
def two_factor_threshold(
    bench: Bench, measured: Result, stimulus: Stimulator = "", response: Spikes = ""
) -> Result:
    """For `strength_duration` of a two-factor nerve: K − L as the sum of the equations' two exponentials."""
    nerve, pulse = _of_kind(bench, response, TwoFactorNerve), bench[stimulus]
    rates, modes = np.linalg.eig(
        nerve.equations()[:, :2] * [[1], [1 + 1e-7]]
    )  # nudged, in case the two are equal
    weights = (modes[0] - modes[1]) * np.linalg.solve(modes, nerve.equations()[:, 2]) / -rates

    def threshold(duration: float) -> float:
        later = duration + np.geomspace(1e-9, 20 * nerve.excitation_time, 3000)
        t = np.append(np.linspace(0, duration, 6000), later)
        margin = sum(
            weight * lagged(pulse, -rate, t, duration) for weight, rate in zip(weights, rates, strict=True)
        ).real
        best = (
            math.copysign(1, pulse.amplitude)
            * (margin - nerve.at_once * np.maximum.accumulate(lagged(pulse, 1e12, t, duration).clip(0)))
        ).max()
        return math.copysign(nerve.rheobase / best, pulse.amplitude) if best > 0 else math.nan

    if not measured.plot or not measured.plot.series:
        return Result({"rheobase": Value(math.nan, "A")})
    lengths = measured.plot.series[0].x
    fine = np.unique([*lengths, *np.geomspace(lengths[0], lengths[-1], 40)])
    curve = Series(fine, np.array([threshold(each) for each in fine]), "closed form")
    return Result({"rheobase": Value(curve.y[-1], "A")}, Plot(measured.plot.x, measured.plot.y, [curve]))


@measurement(peak="V", trough="V", final="V")
def equivalent_cylinder(bench: Bench, measured: Result, signal: Voltage = "") -> Result:
    """For `trace` of a branched dendrite: Rall's series for the trunk alone, one length constant long."""
    tree, t = (
        _of_kind(bench, signal, BranchedDendrite),
        measured.plot.series[0].x if measured.plot else np.zeros(1),
    )
    speeds = 1 + (np.pi * np.arange(300)) ** 2
    modes = (
        (2 if n else 1) / speed * _driven(bench.source(signal), speed / tree.time_constant, t)
        for n, speed in enumerate(speeds)
    )
    return _as_trace(measured, t, sum(modes, np.zeros(len(t))) / tree.conductances[0])
