"""Measuring small networks on the bench, and the eigenvalues of a rate network."""

import math
from typing import Annotated, Any

import numpy as np

from vlab.plugin import (
    Axis,
    Bench,
    Floats,
    Plot,
    Result,
    Seconds,
    Series,
    Spikes,
    Value,
    VlabError,
    fresh_trials,
    instrument,
    measurement,
)

Network = Annotated[str, instrument("rate_network")]
UNITS = range(1, 5)
LEAST_SWING = 1e-10  # smaller ones are lost in rounding


def _wiring(net: Any) -> tuple[Floats, Floats]:
    weights = np.array([[getattr(net, f"w{i}{j}") for j in UNITS] for i in UNITS])
    return weights, np.array([getattr(net, f"bias{i}") for i in UNITS])


def _activities(bench: Bench, network: str, duration: float) -> tuple[Floats, Floats]:
    bench.reset(fresh_trials(bench, 1))
    ports = [f"{network}.x{i}" for i in UNITS]
    data = bench.run(max(duration, 3 * bench.dt), ports)
    bench.pace.linger(0.3)
    return data["time"], np.array([data[port] for port in ports])


@measurement(initial="", final="", drift="")
def conserved_quantity(bench: Bench, network: Network = "", duration: Seconds = 0.5) -> Result:
    """Cowan's G = Σ q ln(q/x) + (1 − q) ln((1 − q)/(1 − x)), from the recorded activities x.

    q is where every drive is zero. `drift` is the range of G over its initial value.
    """
    weights, bias = _wiring(bench[network])
    q = 0.5 + np.linalg.lstsq(weights, -bias - weights.sum(1) / 2, rcond=None)[0]
    if not (np.allclose(weights @ q, -bias) and np.all((q > 0) & (q < 1))):
        raise VlabError("no activities between 0 and 1 make every drive zero; change the biases", network)
    t, x = _activities(bench, network, duration)
    x, q = np.clip(x, 1e-300, 1 - 1e-16), q[:, None]
    g = (q * np.log(q / x) + (1 - q) * np.log((1 - q) / (1 - x))).sum(0)
    drift = np.ptp(g) / g[0] if g[0] > 1e-12 else math.nan
    return Result(
        {"initial": Value(g[0]), "final": Value(g[-1]), "drift": Value(drift)},
        Plot(Axis("Time", "s"), Axis("G", limits=(0.0, max(1.0, 1.05 * g.max()))), [Series(t, g, "G")]),
    )


@measurement(frequency="Hz", growth="Hz", swing="")
def network_oscillation(
    bench: Bench, network: Network = "", duration: Seconds = 0.3, settle: Seconds = 0.0
) -> Result:
    """The oscillation of unit 1, from its peaks and troughs in the `duration` that follows `settle`.

    `growth` is the exponential rate at which the swings grow, negative if they die away. `swing` is the last.
    """
    t, x = _activities(bench, network, settle + duration)
    t, x = t[t >= settle], x[0, t >= settle]
    rising = np.diff(x) > 0
    turns = np.flatnonzero(rising[1:] != rising[:-1]) + 1
    swings = np.abs(np.diff(x[turns]))
    count = int(np.cumprod(swings > LEAST_SWING).sum())
    plot = Plot(Axis("Time", "s"), Axis("Activity of unit 1"), [Series(t, x, "unit 1")])
    if count < 3:
        values = dict.fromkeys(network_oscillation.values, Value(math.nan))
        return Result(values, plot, note="unit 1 turns fewer than four times")
    times = t[turns[: count + 1]]
    return Result(
        {
            "frequency": Value(0.5 / np.polyfit(np.arange(count + 1), times, 1)[0], "Hz"),
            "growth": Value(np.polyfit(times[1:], np.log(swings[:count]), 1)[0], "Hz"),
            "swing": Value(swings[count - 1]),
        },
        plot,
    )


def _linearised(net: Any) -> Floats | None:
    """The Jacobian, per τ, at a steady state sought from the starting activities."""
    from scipy.optimize import root
    from scipy.special import expit, logit

    w, bias = _wiring(net)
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


@measurement(lag="", rate="Hz", other_rate="Hz")
def pair_firing(
    bench: Bench, response: Spikes = "", other: Spikes = "", duration: Seconds = 0.3, settle: Seconds = 0.0
) -> Result:
    """Two neurons' rates after `settle`, and how far the other's spikes are from the first's nearest.

    `lag` is in cycles of the first: 0 when they fire together and 0.5 when they alternate. The curve shows
    it for every spike since time zero.
    """
    bench.reset(fresh_trials(bench, 1))
    data = bench.run(max(settle + duration, bench.dt), list(dict.fromkeys([response, other])))
    bench.pace.linger(0.3)
    first, second = data[response], data[other]
    inside = second[(second >= first[0]) & (second <= first[-1])] if len(first) > 1 else second[:0]
    cycles = np.interp(inside, first, np.arange(len(first))) if len(inside) else inside
    lags = np.abs(cycles - np.round(cycles))

    def rate(spikes: Floats) -> Value:
        late = spikes[spikes >= settle]
        span = np.ptp(late) if len(late) else 0.0
        return Value((len(late) - 1) / span if span else len(late) / max(duration, bench.dt), "Hz")

    return Result(
        {"lag": Value.mean(lags[inside >= settle]), "rate": rate(first), "other_rate": rate(second)},
        Plot(Axis("Time", "s"), Axis("Lag, in cycles", limits=(-0.02, 0.52)), [Series(inside, lags, "lag")]),
    )
