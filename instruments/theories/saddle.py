"""Lecar and Nossal's (1971) theory: firing is a one-dimensional random walk away from a saddle point.

Along the unstable axis, y = l·(x − saddle) obeys dy/dt = p1 y + J + noise, where l is the left
eigenvector with a voltage part of 1. So noise that adds a variance q per unit time leaves the outcome
uncertain by D = q/2p1.
"""

import math
from typing import Annotated

import numpy as np

from vlab.plugin import (
    Bench,
    Floats,
    Plot,
    Result,
    Series,
    Spikes,
    Stimulator,
    Value,
    VlabError,
    measurement,
    predicted_probability,
    quantity,
)

from ..preparations.membranes.reduced_membrane import ReducedMembrane, gate_of, m_rates
from .crossings import latency_theory
from .portrait import Portrait


def normal_law(z: float) -> float:
    """The chance that a standard normal deviate is below z."""
    return math.erfc(-z / math.sqrt(2)) / 2


class Saddle:
    def __init__(self, bench: Bench, stimulus: str, response: str) -> None:
        model, self.pulse = bench.source(response).instrument, bench[stimulus]
        if not isinstance(model, ReducedMembrane):
            raise VlabError("this theory is for a reduced V–σ membrane", "theory")
        self.model, (rest, saddle, _) = model, Portrait(model).points
        self.voltages = float(rest.place[0]), float(saddle.place[0])  # of rest and of the saddle
        self.place = np.array([saddle.place[0], gate_of(model, saddle.place[1])])  # the saddle's V and m
        rates, directions = saddle.principal()
        self.p1, left = float(rates[0]), np.linalg.inv(directions)[0]
        left /= left[0]

        def diffusion(v: float, sigma: float) -> np.ndarray:
            return np.diag(
                [
                    model.voltage_noise**2 * 1e3,
                    2e3 * sum(m_rates(model, v)) * sigma * (1 - sigma) / model.channels,
                ]
            )

        variance = left @ diffusion(*saddle.place) @ left / (2 * self.p1)
        # Their A², of eq. 28: what the noise has built up at rest before the stimulus.
        decays, axes = np.linalg.eig(rest.jacobian)
        sums, inverse = decays[:, None] + decays, np.linalg.inv(axes)
        history = (
            axes
            @ (inverse @ diffusion(*rest.place) @ inverse.T * np.expm1(sums * self.pulse.delay) / sums)
            @ axes.T
        )
        self.depth = float(left @ (saddle.place - rest.place))  # their −y1(0)
        self._outwards = saddle.place, directions[:, 0] / (left @ directions[:, 0])
        self.spread = math.sqrt(variance + (left @ history @ left).real) / self.depth or 1e-12

    def barrier(self) -> float:
        """Their y*: where y would be, had it kept growing exponentially, when the spike is counted."""
        from scipy.integrate import solve_ivp

        def counted(t: float, x: Floats) -> float:
            return float(x[0] + 10e-3)

        counted.terminal = True  # type: ignore[attr-defined]
        place, direction, small = *self._outwards, 1e-4 * self.depth
        path = solve_ivp(
            lambda t, x: self.model.flow(x[0], x[1], 0.0),
            (0, 50 / self.p1),
            place + small * direction,
            "LSODA",
            events=counted,
            rtol=1e-9,
            atol=1e-14,
        )
        return small * math.exp(self.p1 * path.t[-1])


@measurement(relative_spread="")
def saddle_probability(
    bench: Bench, measured: Result, stimulus: Stimulator = "", response: Spikes = ""
) -> Result:
    """For `firing_probability` on a reduced membrane: their eqs. 35 and 39, with the spread of eqs. 36
    and 28.

    The spread is predicted from the noise at the saddle alone, as in the paper, which overstates channel
    noise. `path_probability` does better. The curve is centred on the measured 50 % point.
    """
    theory, middle = Saddle(bench, stimulus, response), measured["threshold"]

    def by_duration(duration: float) -> float:
        return normal_law(
            -math.expm1(-theory.p1 * (duration - middle)) / math.expm1(theory.p1 * middle) / theory.spread
        )

    def by_amplitude(amplitude: float) -> float:
        return normal_law((amplitude / middle - 1) / theory.spread)

    values = {"relative_spread": Value(theory.spread)}
    if math.isnan(middle):
        return Result(values)
    if measured.data["knob"].endswith(".duration") and measured.plot:
        middle = float(
            np.interp(0.5, np.maximum.accumulate(measured.plot.series[0].y), measured.data["levels"])
        )
        return Result({"relative_spread": Value(math.nan)}, predicted_probability(measured, by_duration).plot)
    return Result(values, predicted_probability(measured, by_amplitude).plot)


@measurement(threshold="s")
def duration_probability(
    bench: Bench,
    measured: Result,
    rheobase: Annotated[float, quantity("1 fA", "1 A")],
    stimulus: Stimulator = "",
    response: Spikes = "",
) -> Result:
    """For `firing_probability` against duration, on a reduced membrane: their eq. 39, with nothing fitted.

    `threshold` is the duration of their eq. 31, and `rheobase` is the noiseless one.
    """
    theory = Saddle(bench, stimulus, response)
    excess = theory.pulse.amplitude / rheobase
    values = {"threshold": Value(-math.log1p(-1 / excess) / theory.p1 if excess > 1 else math.nan, "s")}
    if not measured.plot:
        return Result(values)
    durations = np.geomspace(0.1 / theory.p1, max(measured.data["levels"].max(), 10 / theory.p1), 600)
    chances = [normal_law((-excess * math.expm1(-theory.p1 * t) - 1) / theory.spread) for t in durations]
    return Result(
        values, Plot(measured.plot.x, measured.plot.y, [Series(durations, np.array(chances), "eq. 39")])
    )


@measurement(mean="s", probability="%")
def saddle_latency(
    bench: Bench,
    measured: Result,
    threshold: Annotated[float, quantity("1 fA", "1 A")],
    stimulus: Stimulator = "",
    response: Spikes = "",
) -> Result:
    """For `latency` after a brief pulse on a reduced membrane: their eqs. 40 and 44.

    `threshold` is the noiseless one.
    """
    theory = Saddle(bench, stimulus, response)
    excess, t = theory.pulse.amplitude / threshold - 1, np.linspace(0, 15 / theory.p1, 3000)
    needed = theory.barrier() / theory.depth * np.exp(-theory.p1 * t)
    return latency_theory(
        measured, t, np.array([normal_law((excess - each) / theory.spread) for each in needed])
    )
