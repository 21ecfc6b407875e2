"""The Harmon neuron as an axis-crossing problem, which Ten Hoopen and Verveen (1963) posed and left open.

Rice's formula gives the rate at which Gaussian noise of rms σ, whose slope has rms σ′, crosses a moving
margin g:

    ν = φ(g/σ)/σ × [σ′ φ(ġ/σ′) − ġ Φ(−ġ/σ′)]

Taking ν/Φ(g/σ) for the hazard of firing is exact for a margin that closes quickly, and for rare crossings.
Between the two it is an approximation, since real crossings come in clumps.
"""

import math
from collections.abc import Mapping
from functools import lru_cache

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
)

from ..preparations.neurons.harmon_neuron import HarmonNeuron
from . import small_signal


@lru_cache(maxsize=4)
def _pulse_response(duration: float, rise: float, accommodation: float) -> tuple[Floats, Floats, Floats]:
    """Times after the onset of a unit pulse, and the excitation and its slope midway between them."""
    t = np.append(np.linspace(0, duration, 3000), duration + np.linspace(0, rise, 1000)[1:])
    on, off = (
        np.exp(-each / accommodation) - np.exp(-each / rise) for each in (t, np.maximum(t - duration, 0))
    )
    excitation = on - off
    return t, (excitation[1:] + excitation[:-1]) / 2, np.diff(excitation) / np.diff(t)


class Crossings:
    """For one rectangular pulse."""

    def __init__(self, bench: Bench, stimulus: str, response: str) -> None:
        source = bench.source(response)
        neuron, self._pulse = source.instrument, bench[stimulus]
        f = np.geomspace(1e-3, 0.5 / bench.dt, 4000)
        noise = small_signal.spectra(source.sources("threshold_noise"), [], f)
        if not isinstance(neuron, HarmonNeuron) or noise is None or not noise[0].any():
            raise VlabError("this theory is for a Harmon neuron with noise on its threshold", "theory")
        self._neuron = neuron
        self._rms, self._slope_rms = (
            math.sqrt(np.trapezoid(noise[0].real * w, f)) for w in (1, (2 * np.pi * f) ** 2)
        )

    def fired_by(self, changed: Mapping[str, float]) -> tuple[Floats, Floats]:
        """Times after the onset, and the chance of having fired by each."""
        from scipy.special import ndtr

        neuron = self._neuron
        amplitude, duration = (
            changed.get(knob, getattr(self._pulse, knob)) for knob in ("amplitude", "duration")
        )
        t, middles, slopes = _pulse_response(duration, neuron.rise_time, neuron.accommodation_time)
        z = (neuron.threshold - amplitude * middles) / self._rms
        near = z < 9  # elsewhere the hazard is below rounding
        z, speed = np.maximum(z[near], -30), slopes[near] * (-amplitude / self._slope_rms)
        approach = self._slope_rms * (np.exp(-(speed**2) / 2) / math.sqrt(2 * math.pi) - speed * ndtr(-speed))
        hazard = np.zeros(len(near))
        hazard[near] = np.exp(-z * z / 2) / ndtr(z) / math.sqrt(2 * math.pi) / self._rms * approach
        return t, 1 - np.exp(-np.append(0.0, np.cumsum(hazard * np.diff(t))))


@measurement(threshold="knob", relative_spread="")
def crossing_probability(
    bench: Bench, measured: Result, stimulus: Stimulator = "", response: Spikes = ""
) -> Result:
    """For `firing_probability` on a Harmon neuron, against amplitude or duration: Rice's level crossings."""
    theory, knob = Crossings(bench, stimulus, response), measured.data["knob"].partition(".")[2]
    return predicted_probability(measured, lambda level: theory.fired_by({knob: level})[1][-1])


def latency_theory(measured: Result, t: Floats, fired_by: Floats) -> Result:
    """A theory for `latency`, from the chance of having fired by each time."""
    shares, middles = np.diff(fired_by), (t[1:] + t[:-1]) / 2
    mean = float(shares @ middles / shares.sum()) if shares.sum() > 0 else math.nan
    values = {"mean": Value(mean, "s"), "probability": Value(float(shares.sum()), "%")}
    if not measured.plot:
        return Result(values)
    if not shares.sum() > 0:
        return Result(values)
    # The measured bins, and more of them wherever the theory reaches further.
    edges = measured.plot.series[0].x
    width, reached = edges[1] - edges[0], np.cumsum(shares) / shares.sum()
    early, late = t[np.searchsorted(reached, [0.001, 0.999])]
    fewer, more = (
        min(max(math.ceil(gap / width) + 1, 0), 1000) for gap in (edges[0] - early, late - edges[-1])
    )
    edges = edges[0] + width * np.arange(-fewer, len(edges) + more)
    density = np.diff(np.interp(edges, t, fired_by)) / np.diff(edges) / 1e3
    curve = Series((edges[1:] + edges[:-1]) / 2, density, "theory")
    return Result(values, Plot(measured.plot.x, measured.plot.y, [curve]))


@measurement(mean="s", probability="%")
def crossing_latency(
    bench: Bench, measured: Result, stimulus: Stimulator = "", response: Spikes = ""
) -> Result:
    """For `latency` on a Harmon neuron: Rice's level crossings."""
    return latency_theory(measured, *Crossings(bench, stimulus, response).fired_by({}))
