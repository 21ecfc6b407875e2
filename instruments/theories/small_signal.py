"""What linear theory expects of signals on the bench, found by following the cables back to the noise.

It knows noise generators, amplifiers, filters and the voltage of the squid preparations and of any cell.
Other generators count only for their steady level.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vlab.cells.linear import LinearCell
from vlab.plugin import Floats, Source

from ..conditioners.amplifier import Amplifier
from ..conditioners.band_pass import BandPass
from ..equations import butterworth
from ..equations import hodgkin_huxley as hh
from ..equations.linear_membrane import LinearMembrane
from ..preparations.membranes.cell import Cell
from ..preparations.membranes.squid_axon import SquidAxon
from ..preparations.membranes.sucrose_gap import ELECTRODE_BAND, SucroseGap
from ..sources.function_generator import FunctionGenerator
from ..sources.noise_generator import NoiseGenerator
from ..sources.pulse_generator import PulseGenerator

Complexes = NDArray[np.complex128]
NO_THEORY = "there is no linear theory for these cables, or no stable state"


class NoTheory(Exception):
    pass


class Signal(NamedTuple):
    mean: float
    gains: dict[str, Complexes]  # from white noise of unit density inside each instrument


def _times(gains: dict[str, Complexes], factor: Complexes | float) -> dict[str, Complexes]:
    return {name: np.asarray(gain * factor) for name, gain in gains.items()}


def linearised(source: Source, visited: Sequence[str] = ()) -> tuple[LinearMembrane, float, float]:
    """A squid preparation at its steady current: the membrane, its voltage, and the density per ampere."""
    axon = source.instrument
    if (
        not isinstance(axon, SquidAxon | SucroseGap)
        or getattr(axon, "kinetics", "n4") != "n4"
        or source.sources("conductance")
    ):
        raise NoTheory
    density = (axon.share if isinstance(axon, SucroseGap) else 1.0) / axon.area
    current = total(source.sources("current"), np.ones(1), [*visited, source.name]).mean
    v = hh.resting_potential(axon.membrane, current * density)
    linear = LinearMembrane.at(axon.membrane, v)
    if not np.all(np.isfinite(linear.g)) or linear.poles().real.max() >= 0:
        raise NoTheory
    return linear, v, density


def _signal(source: Source, f: Floats, visited: Sequence[str]) -> Signal:
    it, dt, onward = source.instrument, source.instrument.dt, [*visited, source.name]
    if source.name in visited or len(visited) > 8 or source.output not in ("out", "voltage"):
        raise NoTheory
    if isinstance(it, NoiseGenerator):
        shape = butterworth.response(it.low_cut, it.high_cut, dt, f)
        return Signal(it.mean, {source.name: it.rms * it.drive * np.sqrt(2 * dt) * shape})
    if isinstance(it, PulseGenerator | FunctionGenerator):
        return Signal(it.offset + (it.amplitude if getattr(it, "waveform", "") == "dc" else 0.0), {})
    if isinstance(it, Amplifier):
        mean, gains = total(source.sources("input"), f, onward)
        return Signal(it.factor * mean + it.offset, _times(gains, it.factor))
    if isinstance(it, BandPass):
        mean, gains = total(source.sources("input"), f, onward)
        return Signal(
            0.0 if it.low_cut else mean, _times(gains, butterworth.response(it.low_cut, it.high_cut, dt, f))
        )
    late = np.exp(-1j * np.pi * f * dt)  # a current's sample is centred half a step after the voltage's
    if isinstance(it, Cell):
        mean, gains = total(source.sources("current"), f, onward)
        knobs = {key: each for key, each in it.settings.values.items() if key != "file"}
        cell = LinearCell.at(it.model, knobs, mean / knobs["area"])
        if cell is None or source.sources("conductance"):
            raise NoTheory
        return Signal(cell.voltage, _times(gains, cell.impedance(f) * late / knobs["area"]))
    linear, v, density = linearised(source, visited)
    kept = 1 - it.attenuation if isinstance(it, SucroseGap) else 1.0
    gains = _times(
        total(source.sources("current"), f, onward).gains, kept * density * linear.impedance(f) * late
    )
    if isinstance(it, SucroseGap):
        memory = np.exp(-2 * np.pi * ELECTRODE_BAND * dt)
        gains[source.name] = it.electrode_noise * np.sqrt(2 * dt * (1 - memory**2)) / (1 - memory * late**2)
    return Signal(kept * v, gains)


def total(sources: Sequence[Source], f: Floats, visited: Sequence[str] = ()) -> Signal:
    """The sum of some outputs. Raises NoTheory."""
    mean, gains = 0.0, dict[str, Complexes]()
    for signal in (_signal(source, f, visited) for source in sources):
        mean += signal.mean
        gains |= {name: gain + gains.get(name, 0) for name, gain in signal.gains.items()}
    return Signal(mean, gains)


def spectra(a: Sequence[Source], b: Sequence[Source], f: Floats) -> Complexes | None:
    """One-sided densities: the power of a, that of b, and the cross-spectrum from a to b."""
    try:
        of_a, of_b = total(a, f).gains, total(b, f).gains
    except NoTheory:
        return None
    pairs = ((of_a, of_a), (of_b, of_b), (of_a, of_b))
    return np.array(
        [
            sum((x[name].conj() * y[name] for name in x if name in y), np.zeros(len(f), complex))
            for x, y in pairs
        ]
    )


def correlation(
    a: Sequence[Source], b: Sequence[Source], lags: NDArray[np.int64], dt: float
) -> Floats | None:
    """The covariance of a(t) and b(t + lag), for lags in steps."""
    size = 1 << max(16, int(4 * np.abs(lags).max()).bit_length())
    densities = spectra(a, b, np.fft.rfftfreq(size, dt).astype(np.float64))
    return None if densities is None else np.asarray(np.fft.irfft(densities[2])[lags] / (2 * dt))
