"""What a scheme's Q-matrix predicts (Colquhoun and Hawkes 1977, 1982)."""

import math
from dataclasses import replace
from typing import Literal

import numpy as np

from vlab.analysis.single_channels import lorentzian, shares_between
from vlab.cells.scheme_file import FURTHEST, equilibrium
from vlab.measurements.single_channels import Current, DeadTime
from vlab.plugin import Bench, Floats, Result, Series, Stimulator, Value, VlabError, measurement

from ..equations.bessel import modes, power_gain, relaxed, share
from ..preparations.membranes.patch_clamp import PatchClamp


def _patch(bench: Bench, signal: str, steady: bool = True) -> PatchClamp:
    source = bench.source(signal)
    if not isinstance(patch := source.instrument, PatchClamp) or source.output != "current":
        raise VlabError("this theory is for the current of a patch clamp", "theory")
    if steady and any(
        getattr(each.instrument, "amplitude", 1) or getattr(each.instrument, "offset", 0)
        for each in source.sources("command")
    ):
        raise VlabError("this theory is for a steady voltage; pull out the command", "theory")
    return patch


def _unit_currents(patch: PatchClamp, v: float) -> Floats:
    return patch.scheme.conductances * patch.scale * (v - patch.reversal)


def _beside(measured: Result, values: dict[str, Value], x: Floats, y: Floats) -> Result:
    return Result(values, measured.plot and replace(measured.plot, series=[Series(x, y, "Q-matrix")]))


def _abscissae(measured: Result) -> Floats:
    return measured.plot.series[0].x if measured.plot else np.zeros(0)


@measurement(unit_current="A", mean_open="")
def q_matrix_occupancy(bench: Bench, signal: Current = "") -> Result:
    """For `channel_amplitudes`: Ohm's law, and the occupancies p that solve pQ = 0."""
    patch = _patch(bench, signal)
    sizes, p = patch.scheme.conductances, equilibrium(patch.scheme.q(patch.holding, patch.agonist))
    unit = _unit_currents(patch, patch.holding)[sizes.argmax()]
    return Result(
        {"unit_current": Value(unit, "A"), "mean_open": Value(patch.channels * p @ sizes / sizes.max())}
    )


class Sojourns:
    """Apparent stays in a set of states A, when those in the rest, F, are missed if they are briefer than
    the dead time τ (Hawkes, Jalali and Colquhoun 1990, 1992).
    """

    def __init__(self, q: Floats, inside: Floats, dead_time: float) -> None:
        self.q, self.inside, self.tau = q, inside, dead_time
        a, f = inside > 0, inside == 0
        self.aa, self.af, self.fa, self.ff = (q[np.ix_(x, y)] for x in (a, f) for y in (a, f))
        self.leaving = self.af @ self._missed(0.0)[0]

    def _missed(self, s: float) -> tuple[Floats, Floats]:
        """exp((Q_FF − s) t) at τ, and its integral up to τ."""
        from scipy.linalg import expm

        n = len(self.ff)
        both = expm(self.tau * np.block([[self.ff - s * np.eye(n), np.eye(n)], [np.zeros((n, 2 * n))]]))
        return both[:n, :n], both[:n, n:]

    def w(self, s: float) -> Floats:
        return np.asarray(s * np.eye(len(self.aa)) - self.aa - self.af @ self._missed(s)[1] @ self.fa)

    def transform(self, s: float) -> Floats:
        """Of the time beyond τ, from each state in A to each in F."""
        return np.asarray(np.linalg.solve(self.w(s), self.leaving), float)

    def entry(self) -> Floats:
        cycle = self.transform(0.0) @ Sojourns(self.q, 1.0 * (self.inside == 0), self.tau).transform(0.0)
        return equilibrium(np.abs(cycle) - np.eye(len(cycle)))

    def mean(self) -> float:
        h = 1e-4 * np.abs(np.linalg.eigvals(self.w(0.0))).min()
        return self.tau + float(self.entry() @ (self.transform(-h) - self.transform(h)).sum(axis=1) / (2 * h))

    def components(self) -> tuple[Floats, Floats]:
        """Time constants, slowest first, and areas, from the roots of det W. They hold beyond about 3τ."""
        from scipy.optimize import brentq

        def branch(s: float, index: int) -> float:
            return float(np.sort(np.linalg.eigvals(self.w(s)).real)[index])

        far, entry = -min(15 / self.tau, 4 * np.abs(self.q).max()), self.entry()
        roots = [brentq(branch, far, 0, (i,)) for i in range(len(self.aa)) if branch(far, i) < 0]
        areas = [1e-6 * entry @ self.transform(root * (1 - 1e-6)).sum(axis=1) for root in roots]
        return -1 / np.array(roots), np.array(areas)


@measurement(mean="s", slowest="s")
def q_matrix_dwells(
    bench: Bench,
    measured: Result,
    signal: Current = "",
    state: Literal["open", "shut"] = "open",
    dead_time: DeadTime = 1e-4,
) -> Result:
    """For `dwell_times`, allowing for missed events. The dead time should be at least 0.5 / filter."""
    patch = _patch(bench, signal)
    q, sizes = patch.scheme.q(patch.holding, patch.agonist), patch.scheme.conductances
    opened = sizes > sizes.max() / 2
    if patch.channels > 1 or not 1e-12 < equilibrium(q) @ opened < 1 - 1e-12:
        return q_matrix_dwells.undetermined("this theory is for one channel that keeps opening and shutting")
    stays = Sojourns(q, 1.0 * (opened == (state == "open")), dead_time)
    (taus, areas), edges = stays.components(), _abscissae(measured)
    values = {"mean": Value(stays.mean(), "s"), "slowest": Value(max(taus, default=math.nan), "s")}
    numbers = measured["events"] * shares_between(edges - dead_time, taus, areas)
    return _beside(measured, values, (edges[1:] + edges[:-1]) / 2, numbers)


def _stepped(bench: Bench, signal: str, stimulus: str) -> tuple[PatchClamp, float]:
    patch, pulse = _patch(bench, signal, steady=False), bench[stimulus]
    commands = [each.name for each in bench.source(signal).sources("command")]
    if commands != [stimulus] or pulse.shape != "rectangular" or pulse.offset:
        raise VlabError(
            "this theory is for a command that is one rectangular pulse, with no offset", "theory"
        )
    return patch, float(np.clip(patch.holding + pulse.amplitude, -FURTHEST, FURTHEST))


@measurement(peak="A", mean="A")
def q_matrix_relaxation(
    bench: Bench, measured: Result, signal: Current = "", stimulus: Stimulator = ""
) -> Result:
    """For `ensemble_current`: p(t) = p(0) exp(Qt), seen through the amplifier's filter."""
    from scipy.linalg import expm

    (patch, v), times = _stepped(bench, signal, stimulus), _abscissae(measured)
    p, half = (
        equilibrium(patch.scheme.q(patch.holding, patch.agonist)),
        expm(patch.scheme.q(v, patch.agonist) * bench.dt / 2),
    )
    poles, currents, curve = modes(patch.filter, bench.dt), _unit_currents(patch, v), np.zeros(len(times))
    held = [(float(p @ _unit_currents(patch, patch.holding)), 0.0)] * 2
    for index in range(len(times)):
        curve[index] = patch.channels * sum(map(share, held, poles))
        held = [relaxed(z, mode, float(p @ half @ currents)) for z, mode in zip(held, poles, strict=True)]
        p = p @ half @ half
    values = {"peak": Value(curve[np.abs(curve).argmax()], "A"), "mean": Value(float(curve.mean()), "A")}
    return _beside(measured, values, times, curve)


@measurement(unit_current="A", channels="")
def binomial_parabola(bench: Bench, signal: Current = "", stimulus: Stimulator = "") -> Result:
    """For `variance_and_mean`: the true current through one channel, and the true number of them."""
    patch, v = _stepped(bench, signal, stimulus)
    unit = _unit_currents(patch, v)[patch.scheme.conductances.argmax()]
    return Result({"unit_current": Value(unit, "A"), "channels": Value(patch.channels)})


@measurement(corner="Hz", plateau=None)
def q_matrix_spectrum(bench: Bench, measured: Result, signal: Current = "") -> Result:
    """For `channel_spectrum`: a Lorentzian for each eigenvalue of Q, with the amplifier's noise and filter.
    The values are those of the one Lorentzian that best fits their sum.
    """
    patch, frequencies = _patch(bench, signal), _abscissae(measured)
    q, currents = patch.scheme.q(patch.holding, patch.agonist), _unit_currents(patch, patch.holding)
    p = equilibrium(q)
    swing = currents - p @ currents
    one = [(p * swing) @ np.linalg.solve(2j * math.pi * f * np.eye(len(q)) - q, swing) for f in frequencies]
    power = (4 * patch.channels * np.real(one) + patch.noise**2 / 1e3) * power_gain(frequencies, patch.filter)
    plateau, corner = lorentzian(frequencies, power)
    values = {"corner": Value(corner, "Hz"), "plateau": Value(plateau, "A2/Hz")}
    return _beside(measured, values, frequencies, power * 1e24)
