"""The spectrum analyser."""

import math

import numpy as np
from numpy.typing import NDArray

from vlab.analysis.spectra import periodograms, transfer
from vlab.plugin import (
    ANY,
    Axis,
    Block,
    Button,
    Choice,
    Floats,
    Input,
    Knob,
    Plot,
    Series,
    State,
    Switch,
    VlabError,
    readout,
    show,
)

from ..theories import small_signal
from .forgetting import Forgetting

MAX_SEGMENT = 1 << 20


class SpectrumAnalyser(Forgetting):
    """Averaged power spectra of two signals, and the gain, phase and coherence from a to b.

    Welch's (1967) method: segments of 1/resolution that overlap by half, each with its mean removed
    and under a Hann window. Power is one-sided, so its area is the variance. With a current in a and
    the voltage in b, the gain is the impedance. Events enter as impulses of unit area.

    It starts afresh when a knob or cable upstream changes; an exponential average goes on, and says that it
    is mixed.
    """

    view = Choice(("power a", "power b", "gain", "phase", "coherence"), "What the screen shows.", main=True)
    resolution = Knob("10 Hz", "0.01 Hz", "100 kHz", "Spacing of the frequencies.", main=True, detents=True)
    top = Knob("5 kHz", "1 Hz", "50 MHz", "Highest frequency shown.", main=True, detents=True)
    theory = Switch(False, "Lay over it what small-signal theory expects from the knobs upstream.", main=True)
    logarithmic = Switch(True, "Logarithmic axes.")
    clear = Button("Forget all and begin again.", main=True)

    a = Input(ANY, "A signal, or the stimulus.")
    b = Input(ANY, "Another signal, or the response.")

    restarts_on = ("resolution",)

    total = State(np.zeros((3, 0), complex))
    weight = State(0.0)
    count = State(0)
    held = State(np.zeros((2, 0)))
    waiting = State(0)

    def check(self) -> None:
        if not 8 <= self._segment() <= MAX_SEGMENT:
            low, high = show(1 / (MAX_SEGMENT * self.dt), "Hz"), show(1 / (8 * self.dt), "Hz")
            raise VlabError(f"it is outside {low} to {high}, the range at this step", "resolution")

    @readout("")
    def segments(self) -> float:
        """Segments averaged so far."""
        return self.count

    def _segment(self) -> int:
        return 2 * round(0.5 / (self.resolution * self.dt))

    def start(self) -> None:
        self.held = np.zeros((2, self._segment()))
        self.total = np.zeros((3, self._segment() // 2 + 1), complex)

    def sizes(self) -> Floats:
        return np.abs(self.total[:2]) / (self.weight or 1.0)

    def observe(self, block: Block) -> None:
        fresh, size = np.array([self.signal(block, "a"), self.signal(block, "b")]), self._segment()
        kept = math.exp(-size / 2 * self.dt / self.memory) if self.averaging == "exponential" else 1.0
        self.forget(block.size)
        while fresh.size and self.units:
            count = min(size - self.waiting, fresh.shape[1])
            self.held[:, self.waiting : self.waiting + count], fresh = fresh[:, :count], fresh[:, count:]
            self.waiting += count
            if self.waiting == size:
                self.total = kept * self.total + periodograms(self.held[0], self.held[1], self.dt)
                self.weight, self.count = kept * self.weight + 1, self.count + 1
                self.held[:, : size // 2], self.waiting = self.held[:, size // 2 :], size // 2

    def spectrum(self, view: str | None = None) -> tuple[Floats, Floats]:
        """The frequencies above zero and up to `top`, and one of the views at each. Phase is in degrees."""
        frequencies = np.fft.rfftfreq(self._segment(), self.dt)
        shown = slice(1, max(3, int(np.searchsorted(frequencies, self.top * (1 + 1e-9)))))
        densities = np.asarray(self.total[:, shown] * (1 / self.weight if self.weight else math.nan), complex)
        return frequencies[shown].astype(np.float64), _view(densities, view or self.view)

    def plot(self) -> Plot:
        a, b, log = self.signal_unit("a"), self.signal_unit("b"), self.logarithmic
        ratio = "" if a == b else "ohm" if (a, b) == ("A", "V") else f"{b}/{a}" if a else b
        y = {
            "power a": Axis("Power of a", f"{a}2/Hz" if a else "/Hz", log),
            "power b": Axis("Power of b", f"{b}2/Hz" if b else "/Hz", log),
            "gain": Axis("Impedance" if ratio == "ohm" else "Gain", ratio, log),
            "phase": Axis("Phase of b against a (°)"),
            "coherence": Axis("Coherence"),
        }[self.view]
        x, needed = Axis("Frequency", "Hz", log), [self.view[-1]] if "power" in self.view else ["a", "b"]
        if any(name not in self.units for name in needed):
            return Plot(x, y, note=f"Cable a signal to {' and one to '.join(needed)}")
        series, note = (
            [Series(*self.spectrum(), "measured")],
            f"{self.count:,} segments averaged{self.mixed_note}",
        )
        if self.theory:
            inputs = [self.place.sources(name) if name in needed else [] for name in "ab"]
            if (densities := small_signal.spectra(inputs[0], inputs[1], series[0].x)) is None:
                return Plot(x, y, series, f"{note}; {small_signal.NO_THEORY}")
            series.append(Series(series[0].x, _view(densities, self.view), "linear theory", "theory"))
        return Plot(x, y, series, note)


def _view(densities: NDArray[np.complex128], view: str) -> Floats:
    gain, coherence = transfer(densities)
    views: dict[str, Floats] = {
        "power a": densities[0].real,
        "power b": densities[1].real,
        "coherence": coherence,
    }
    return (views | {"gain": np.abs(gain), "phase": np.angle(gain, deg=True)})[view]
