"""The mean and variance of many sweeps of a current."""

import math

import numpy as np

from vlab.analysis.single_channels import Parabola, parabola
from vlab.measurements.single_channel_plots import variance_plot
from vlab.plugin import (
    EVENTS,
    Axis,
    Block,
    Button,
    Choice,
    Floats,
    Input,
    Knob,
    Meter,
    Plot,
    Series,
    State,
    VlabError,
    readout,
)

MOST_SAMPLES = 1_000_000
FEWEST_SWEEPS = 50  # for a parabola


class EnsembleAverage(Meter):
    """Averages the current after each trigger, so that single openings add up to the macroscopic current.

    For N channels that each pass i, the variance between sweeps is i I − I²/N when the mean is I (Sigworth
    1980). The fit needs 50 sweeps, a span that lies within the voltage step, and a time when more than about
    half of the channels are open. It leaves out the first twentieth of the span, while the filter settles.
    """

    restarts_on = ("span",)
    restarts_with_sources = True

    span = Knob("10 ms", "100 us", "10 s", "Length of a sweep.", main=True, log=True)
    view = Choice(("mean", "variance"), "The mean against time, or the variance against the mean.", main=True)
    clear = Button("Start afresh. Turning a knob of the patch does so too.", main=True)

    current = Input("A", "A patch clamp's current.")
    trigger = Input(EVENTS, "Starts a sweep, unless one is under way.")

    count = State(0)
    sums = State(np.zeros((0, 0)))  # of the current and of its square
    latest = State(np.zeros(0))
    partial = State(np.zeros(0))  # the sweep under way

    def check(self) -> None:
        if self.span / self.dt > MOST_SAMPLES:
            raise VlabError(f"with this step it is more than {MOST_SAMPLES:,} samples; shorten it", "span")

    def observe(self, block: Block) -> None:
        size, samples, free = max(round(self.span / self.dt), 1), block["current"], 0
        for start in [0] * bool(self.partial.size) + np.flatnonzero(block["trigger"]).tolist():
            if start < free:
                continue
            free = start + size - len(self.partial)
            self.partial = np.append(self.partial, samples[start:free])
            if len(self.partial) >= size:
                self.latest, self.partial = self.partial[:size], np.zeros(0)
                self.sums = np.array([self.latest, self.latest**2]) + (self.sums if self.count else 0.0)
                self.count += 1

    def _moments(self) -> tuple[Floats, Floats]:
        total, squares = self.sums[:, self.sums.shape[1] // 20 :]
        return total / self.count, (squares - total**2 / self.count) / (self.count - 1)

    def _fitted(self) -> Parabola:
        if self.count >= FEWEST_SWEEPS:
            mean, variance = self._moments()
            fit = parabola(mean, variance)
            if np.abs(mean).max() > 0.4 * abs(fit.unit_current) * fit.channels:
                return fit
        return Parabola(math.nan, math.nan, math.nan)

    @readout("")
    def sweeps(self) -> float:
        """Sweeps averaged."""
        return self.count

    @readout("A")
    def peak(self) -> float:
        """The mean current where it is furthest from zero."""
        return float(self.sums[0, np.abs(self.sums[0]).argmax()] / self.count) if self.count else math.nan

    @readout("A")
    def unit_current(self) -> float:
        """From the parabola's first slope."""
        return self._fitted().unit_current

    @readout("")
    def channels(self) -> float:
        """From the parabola's bend."""
        return self._fitted().channels

    def plot(self) -> Plot:
        note = f"{self.count:,} sweeps" if self.count else "Waiting for a trigger"
        if self.view == "variance" and self.count > 1:
            fit = self._fitted()
            why = "; a fit needs 50, and about half of the channels open" * math.isnan(fit.channels)
            return variance_plot(*self._moments(), fit, note + why)
        times, series = np.arange(len(self.latest), dtype=float) * self.dt, []
        if self.count:
            series = [
                Series(times, self.latest, "latest", faint=True),
                Series(times, self.sums[0] / self.count, "mean"),
            ]
        return Plot(Axis("Time after the trigger", "s"), Axis("Current", "A"), series, note)
