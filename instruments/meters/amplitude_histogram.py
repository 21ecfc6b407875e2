"""The histogram of all the samples of a current."""

import math
from functools import lru_cache

import numpy as np

from vlab.analysis.single_channels import Peak, gaussian_peaks, unit_step
from vlab.measurements.single_channel_plots import amplitude_plot
from vlab.plugin import Block, Button, Input, Knob, Meter, Plot, State, readout

BINS = 801  # odd, so that zero is the middle of one


@lru_cache(8)
def _peaks(counts: bytes, span: float) -> list[Peak]:
    return gaussian_peaks(span * (2 * (np.arange(BINS) + 0.5) / BINS - 1), np.frombuffer(counts))


class AmplitudeHistogram(Meter):
    """Counts every sample of a current, and fits a Gaussian to each clear peak.

    There is a peak for each number of open channels, so their spacing is the current through one.
    """

    restarts_on = ("span",)

    span = Knob("20 pA", "1 pA", "10 nA", "Largest current counted, of either sign.", detents=True)
    clear = Button("Start afresh, as you should after changing the patch.", main=True)

    current = Input("A", "A patch clamp's current.")

    counts = State(np.zeros(BINS))
    beyond = State(0)

    def observe(self, block: Block) -> None:
        if self.units:
            places = (block["current"] / self.span + 1) / 2 * BINS
            inside = places[(places >= 0) & (places < BINS)]
            self.counts = self.counts + np.bincount(inside.astype(int), minlength=BINS)
            self.beyond += block.size - len(inside)

    def _fitted(self) -> list[Peak]:
        return _peaks(self.counts.astype(float).tobytes(), self.span) if self.counts.any() else []

    @readout("A")
    def unit_current(self) -> float:
        """The spacing of the peaks."""
        return unit_step(self._fitted())[0]

    @readout("")
    def mean_open(self) -> float:
        """The mean current over the unit current. For one channel, it is the open probability."""
        if self.beyond > 1e-3 * self.counts.sum() or math.isnan(unit := self.unit_current):
            return math.nan
        return (
            float(np.average(2 * (np.arange(BINS) + 0.5) / BINS - 1, weights=self.counts)) * self.span / unit
        )

    def plot(self) -> Plot:
        peaks = self._fitted()
        notes = [f"{self.counts.sum():,.0f} samples", unit_step(peaks)[1]]
        notes.append(f"{self.beyond:,} lie beyond the span" * bool(self.beyond))
        note = "; ".join(filter(None, notes)) if self.units else "Cable a patch clamp's current to it"
        return amplitude_plot(np.linspace(-self.span, self.span, BINS + 1), self.counts, peaks, note)
