"""The histogram of all the samples of a current."""

import math
from functools import lru_cache

import numpy as np

from vlab.analysis.single_channels import Peak, gaussian_peaks, unit_step
from vlab.measurements.single_channel_plots import amplitude_plot
from vlab.plugin import Block, Button, Input, Knob, Meter, Plot, State, readout, show

BINS = 801  # odd, so that zero is the middle of one
MIDDLES = 2 * (np.arange(BINS) + 0.5) / BINS - 1  # in spans
MOST_BEYOND = 1e-3  # the share of samples that a mean can do without


@lru_cache(8)
def _peaks(counts: bytes, span: float) -> list[Peak]:
    return gaussian_peaks(span * MIDDLES, np.frombuffer(counts))


class AmplitudeHistogram(Meter):
    """Counts every sample of a current, and fits a Gaussian to each clear peak.

    There is a peak for each number of open channels, so their spacing is the current through one.
    """

    restarts_on = ("span",)
    restarts_with_sources = True

    span = Knob("20 pA", "1 pA", "10 nA", "Largest current counted, of either sign.", detents=True)
    clear = Button("Start afresh. Turning a knob of the patch does so too.", main=True)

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

    def _unit(self) -> tuple[float, str]:
        """The unit current, and why it or the mean is missing."""
        unit, why = unit_step(self.span * MIDDLES, self.counts, self._fitted())
        share = self.beyond / max(self.beyond + self.counts.sum(), 1)
        if share <= MOST_BEYOND:
            return unit, why
        beyond = f"{100 * share:.3g} % lie beyond the edge at ±{show(self.span, 'A', 3)}: raise the span"
        return (math.nan, beyond) if share > 0.5 else (unit, "; ".join(filter(None, (beyond, why))))

    @readout("A")
    def unit_current(self) -> float:
        """The spacing of the peaks."""
        return self._unit()[0]

    @readout("")
    def mean_open(self) -> float:
        """The mean current over the unit current. For one channel, it is the open probability."""
        if self.beyond > MOST_BEYOND * self.counts.sum() or math.isnan(unit := self.unit_current):
            return math.nan
        return float(np.average(MIDDLES, weights=self.counts)) * self.span / unit

    def plot(self) -> Plot:
        peaks = self._fitted()
        notes = [f"{self.counts.sum() + self.beyond:,.0f} samples", self._unit()[1]]
        note = "; ".join(filter(None, notes)) if self.units else "Cable a patch clamp's current to it"
        return amplitude_plot(np.linspace(-self.span, self.span, BINS + 1), self.counts, peaks, note)
