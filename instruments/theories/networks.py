"""The eigenvalues of a rate network."""

import math
from typing import Any

import numpy as np

from vlab.measurements.networks import Network, wiring_of
from vlab.plugin import (
    Bench,
    Floats,
    Result,
    Value,
    measurement,
)


def _linearised(net: Any) -> Floats | None:
    """The Jacobian, per τ, at a steady state sought from the starting activities."""
    from scipy.optimize import root
    from scipy.special import expit, logit

    w, bias = wiring_of(net)
    # Units that have no path to unit 1 cannot show in its oscillation.
    heard = np.flatnonzero(np.linalg.matrix_power(np.eye(4) + (w != 0), 3)[0])
    w, bias, one = w[np.ix_(heard, heard)], bias[heard], np.eye(len(heard))
    leak = {"self-inhibition": net.gamma, "adaptation": net.gamma + net.adaptation / net.theta}.get(
        net.equation, 1.0
    )
    steady = w + one * net.feedback * (1 / net.p - 1 / net.q) * (net.equation == "self-excitation")
    start = np.clip(leak * np.array([getattr(net, f"start{i + 1}") for i in heard]), 0.001, 0.999)

    def unbalance(u: Floats) -> Any:
        return bias + steady @ expit(u) / leak - u * (net.equation != "conservative")

    def gradient(u: Floats) -> Any:
        return steady * expit(u) * expit(-u) / leak - one * (net.equation != "conservative")

    found = root(unbalance, logit(start), jac=gradient, method="lm")
    if np.abs(found.fun).max() > 1e-8:
        return None
    slope = np.diag(expit(found.x) * expit(-found.x))
    blocks = {
        "Cowan": [[slope @ w - one]],
        "conservative": [[slope @ w]],
        "self-inhibition": [[slope @ w - net.gamma * one]],
        "adaptation": [[slope @ w - net.gamma * one, -net.adaptation * one], [one, -net.theta * one]],
        "self-excitation": [
            [slope @ w - one, net.feedback * slope, -net.feedback * slope],
            [one, -net.p * one, 0 * one],
            [one, 0 * one, -net.q * one],
        ],
    }
    return np.asarray(np.block(blocks[net.equation]), float)


@measurement(frequency="Hz", growth="Hz")
def network_eigenvalues(bench: Bench, network: Network = "") -> Result:
    """For `network_oscillation` near a steady state, with no input: the least damped complex eigenvalue."""
    jacobian = _linearised(bench[network])
    roots = [] if jacobian is None else [s for s in np.linalg.eigvals(jacobian) if s.imag > 1e-6]
    if not roots:
        values = dict.fromkeys(network_eigenvalues.values, Value(math.nan))
        return Result(values, note="no steady state with complex eigenvalues was found")
    s = max(roots, key=lambda s: s.real) / bench[network].tau
    return Result({"frequency": Value(s.imag / (2 * math.pi), "Hz"), "growth": Value(s.real, "Hz")})
