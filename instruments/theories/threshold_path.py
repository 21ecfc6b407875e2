"""Lecar and Nossal's (1971) linear theory, taken along the whole path to the saddle.

Without noise, a threshold stimulus takes the membrane from rest to the saddle. A small push on the way moves
the outcome by that push times the adjoint λ, which obeys dλ/dt = −Jᵀλ backwards from the saddle's left
eigenvector. Adding up λ's square over the noise gives the outcome's variance, and adding up λ over the
stimulus gives the outcome's sensitivity to it. The relative spread is the root of the first over the second.

The state is the voltage, followed by the shares of the channels with 0, 1, 2 … gates open.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from vlab.plugin import (
    Bench,
    Floats,
    Result,
    Spikes,
    Stimulator,
    Value,
    VlabError,
    measurement,
    predicted_probability,
)

from ..preparations.membranes.reduced_membrane import m_rates, voltage_flow
from .saddle import Saddle, normal_law

_SPIKE = -10e-3  # volts at which the outcome is known to be a spike
_NUDGE = 1e-6  # volts, for a derivative


class ThresholdPath:
    """The noiseless path of a reduced membrane under a rectangular pulse of just threshold strength."""

    def __init__(self, saddle: Saddle) -> None:
        self._saddle, self._model, self._pulse = saddle, saddle.model, saddle.pulse
        if self._pulse.shape != "rectangular" or self._pulse.pulses != 1 or self._pulse.offset:
            raise VlabError("this theory is for one rectangular pulse with no offset", "theory")
        self._opened = np.arange(self._model.gates + 1)

    def _shares(self, m: float) -> Floats:
        gates = self._model.gates
        ways = np.array([math.comb(gates, opened) for opened in self._opened])
        return np.asarray(ways * m**self._opened * (1 - m) ** (gates - self._opened))

    def _follow(self, amplitude: float) -> tuple[Any, Any]:
        """The solutions for V and m during the pulse and after it, each until the outcome is known."""
        from scipy.integrate import solve_ivp

        model, (rest, saddle) = self._model, self._saddle.voltages

        def flow(t: float, state: Floats, current: float) -> list[float]:
            v, m = state.tolist()
            alpha, beta = m_rates(model, v)
            return [
                voltage_flow(model, v, m**model.gates, current / model.area)[0],
                1e3 * (alpha - (alpha + beta) * m),
            ]

        def fired(t: float, state: Floats, current: float) -> float:
            return float(state[0] - _SPIKE) if state[1] > 0.3 else -1.0

        def failed(t: float, state: Floats, current: float) -> float:
            return float(state[0] - (3 * rest + saddle) / 4)

        fired.terminal = failed.terminal = True  # type: ignore[attr-defined]
        failed.direction = -1  # type: ignore[attr-defined]
        options: dict[str, Any] = {"method": "LSODA", "rtol": 1e-9, "atol": 1e-13, "dense_output": True}
        end = self._pulse.duration
        during = solve_ivp(flow, (0, end), model.rest, args=(amplitude,), **options)
        span = (end, end + 40 / self._saddle.p1)
        options["events"] = fired, failed
        return during, solve_ivp(flow, span, during.y[:, -1], args=(0.0,), **options)

    def _threshold(self) -> float:
        from scipy.optimize import brentq

        def margin(amplitude: float) -> float:
            """Positive if it fires. Near the threshold it is about proportional to the excess."""
            after = self._follow(amplitude)[1]
            nearness = math.exp(-self._saddle.p1 * (after.t[-1] - after.t[0]))
            return nearness if after.y[0, -1] > self._saddle.voltages[1] else -nearness

        rest, saddle = self._saddle.voltages
        weak = (saddle - rest) / self._model.per_farad / self._pulse.duration / 2
        while margin(2 * weak) < 0:
            weak *= 2
        return float(brentq(margin, weak, 2 * weak, xtol=1e-9 * weak))

    def _jacobian(self, v: float, m: float) -> Floats:
        model, shares = self._model, self._shares(m)

        def transitions(voltage: float) -> Floats:
            alpha, beta = m_rates(model, voltage)
            opening, closing = 1e3 * alpha * self._opened[::-1], 1e3 * beta * self._opened
            return np.asarray(
                np.diag(opening[:-1], -1) + np.diag(closing[1:], 1) - np.diag(opening + closing)
            )

        def speed(voltage: float, sigma: float) -> float:
            return voltage_flow(model, voltage, sigma, 0.0)[0]

        jacobian = np.zeros((len(shares) + 1,) * 2)
        jacobian[0, 0] = (speed(v + _NUDGE, shares[-1]) - speed(v - _NUDGE, shares[-1])) / (2 * _NUDGE)
        jacobian[0, -1] = speed(v, 1.0) - speed(v, 0.0)
        jacobian[1:, 0] = (transitions(v + _NUDGE) - transitions(v - _NUDGE)) @ shares / (2 * _NUDGE)
        jacobian[1:, 1:] = transitions(v)
        return jacobian

    def _variance_rate(self, v: float, m: float, adjoint: Floats) -> float:
        """What the noise adds to the outcome's variance in a second."""
        model, shares, (alpha, beta) = self._model, self._shares(m), m_rates(self._model, v)
        per_gate = np.diff(adjoint[1:])  # the effect of one more open gate, for each number that are open
        if model.channel_noise == "Markov":
            flips = alpha * (self._opened[::-1] * shares)[:-1] + beta * (self._opened * shares)[1:]
            chatter = flips @ per_gate**2
        else:  # noise on σ moves every gate alike
            per_sigma = (self._opened[1:] * shares[1:]) @ per_gate / (model.gates * shares[-1])
            chatter = 2 * (alpha + beta) * shares[-1] * (1 - shares[-1]) * per_sigma**2
        return float(1e3 * ((model.voltage_noise * adjoint[0]) ** 2 + chatter / model.channels))

    def _backwards(self, path: Callable[[float], Any], begin: float, end: float, totals: Floats) -> Floats:
        """Carry the variance, the integral of λ's voltage part and λ itself from `end` back to `begin`."""
        from scipy.integrate import solve_ivp

        def flow(t: float, state: Floats) -> list[float]:
            (v, m), adjoint = map(float, path(t)), state[2:]
            return [-self._variance_rate(v, m, adjoint), -adjoint[0], *(-adjoint @ self._jacobian(v, m))]

        if begin == end:
            return totals
        return np.asarray(
            solve_ivp(flow, (end, begin), totals, method="LSODA", rtol=1e-5, atol=1e-16).y[:, -1]
        )

    def relative_spread(self) -> float:
        """The standard deviation of the threshold over its mean."""
        model, pulse, threshold = self._model, self._pulse, self._threshold()
        during, after = self._follow(threshold)
        place = self._saddle.place
        distances = np.hypot(*((after.y - place[:, None]) / place[:, None]))
        nearest = float(after.t[distances.argmin()])

        rates, vectors = np.linalg.eig(self._jacobian(*place).T)
        adjoint = vectors[:, rates.real.argmax()].real
        adjoint /= adjoint[0]
        at_saddle = self._variance_rate(place[0], place[1], adjoint) / (2 * self._saddle.p1)
        totals = self._backwards(after.sol, pulse.duration, nearest, np.array([at_saddle, 0.0, *adjoint]))
        totals[1] = 0.0
        totals = self._backwards(during.sol, 0.0, pulse.duration, totals)
        sensitivity = totals[1] * threshold * model.per_farad
        totals = self._backwards(lambda t: model.rest, -pulse.delay, 0.0, totals)
        variance, shares, adjoint = totals[0], self._shares(model.rest[1]), totals[3:]
        if model.is_markov:  # the channels' states at time zero are drawn at random
            variance += (shares @ adjoint**2 - (shares @ adjoint) ** 2) / model.channels
        return float(math.sqrt(variance) / sensitivity)


@measurement(relative_spread="")
def path_probability(
    bench: Bench, measured: Result, stimulus: Stimulator = "", response: Spikes = ""
) -> Result:
    """For `firing_probability` against amplitude, on a reduced membrane: Lecar and Nossal's linear theory,
    with the noise taken along the path to the saddle.

    The spread is predicted. The curve is centred on the measured 50 % point.
    """
    if not measured.data["knob"].endswith(".amplitude"):
        raise VlabError("this theory is for the probability against a pulse's amplitude", "theory")
    spread = ThresholdPath(Saddle(bench, stimulus, response)).relative_spread()
    values, middle = {"relative_spread": Value(spread)}, measured["threshold"]
    if math.isnan(middle) or not spread:
        return Result(values)
    curve = predicted_probability(measured, lambda amplitude: normal_law((amplitude / middle - 1) / spread))
    return Result(values, curve.plot)
