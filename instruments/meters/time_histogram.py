"""Histograms of the times between events."""

import math
from typing import ClassVar

import numpy as np

from vlab.analysis.intervals import bin_counts
from vlab.plugin import (
    Axis,
    Button,
    Count,
    Floats,
    Knob,
    Meter,
    Plot,
    Series,
    State,
    readout,
)


class TimeHistogram(Meter):
    quantity: ClassVar[str]
    hint: ClassVar[str]

    span = Knob("20 ms", "10 us", "1000 s", "Longest time shown.", main=True, detents=True)
    bins = Count(50, 2, 2000, "Number of bins.", main=True)
    clear = Button("Forget all and begin again.", main=True)

    restarts_on = ("span", "bins")
    restarts_with_sources = True

    counts = State(np.zeros(0))
    moments = State(np.zeros(3))  # how many times, their sum and the sum of their squares
    since = State(-math.inf)  # in steps: the event that the next time will be counted from

    def start(self) -> None:
        self.counts = np.zeros(int(self.bins))

    def _take(self, steps: Floats) -> None:
        times = steps[np.isfinite(steps)] * self.dt
        self.counts += bin_counts(times, self.span, int(self.bins))
        self.moments += len(times), times.sum(), (times**2).sum()

    @readout("s")
    def mean(self) -> float:
        """Mean of all the times, those beyond the span included."""
        return float(self.moments[1] / self.moments[0]) if self.moments[0] else math.nan

    @readout("s")
    def deviation(self) -> float:
        """Their standard deviation."""
        count, total, squares = self.moments
        return math.sqrt(max(squares - total**2 / count, 0.0) / (count - 1)) if count > 1 else math.nan

    def histogram(self) -> tuple[Floats, Floats]:
        """The bins' edges in seconds, and the count in each."""
        return np.linspace(0, self.span, int(self.bins) + 1), self.counts.copy()

    def plot(self) -> Plot:
        beyond = int(self.moments[0] - self.counts.sum())
        note = f"{int(self.moments[0]):,} counted" + (f", {beyond:,} beyond the span" if beyond else "")
        series = [Series(*self.histogram(), style="bars")] if self.moments[0] else []
        return Plot(Axis(self.quantity, "s"), Axis("Count"), series, note if series else self.hint)
