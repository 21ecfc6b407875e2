"""Small networks: their oscillations, and the firing of pairs."""

import math
from typing import Annotated, Any

import numpy as np

from ..core.errors import VlabError
from ..core.views import Axis, Floats, Plot, Series
from ..engine.bench import Bench
from .arguments import Seconds, Spikes, instrument
from .definition import measurement
from .results import Result, Value
from .sweeps import fresh_trials, linger

Network = Annotated[str, instrument("rate_network")]
UNITS = range(1, 5)
LEAST_SWING = 1e-10  # smaller ones are lost in rounding


def wiring_of(net: Any) -> tuple[Floats, Floats]:
    weights = np.array([[getattr(net, f"w{i}{j}") for j in UNITS] for i in UNITS])
    return weights, np.array([getattr(net, f"bias{i}") for i in UNITS])


def _activities(bench: Bench, network: str, duration: float) -> tuple[Floats, Floats]:
    bench.reset(fresh_trials(bench, 1))
    ports = [f"{network}.x{i}" for i in UNITS]
    data = bench.run(max(duration, 3 * bench.dt), ports)
    linger(bench, 0.3)
    return data["time"], np.array([data[port] for port in ports])


@measurement(initial="", final="", drift="")
def conserved_quantity(bench: Bench, network: Network = "", duration: Seconds = 0.5) -> Result:
    """Cowan's G = Σ q ln(q/x) + (1 − q) ln((1 − q)/(1 − x)), from the recorded activities x.

    q is where every drive is zero. `drift` is the range of G over its initial value.
    """
    weights, bias = wiring_of(bench[network])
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
    linger(bench, 0.3)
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
