"""The histogram of intervals, and other views of them."""

import math
from dataclasses import replace

import numpy as np

from vlab.measurements.interval_plots import hazard_plot, sequence_plot
from vlab.plugin import (
    EVENTS,
    Block,
    Choice,
    Floats,
    Input,
    Knob,
    Plot,
    State,
    readout,
)

from .time_histogram import TimeHistogram

MOST_KEPT = 20_000


class IntervalHistogram(TimeHistogram):
    """The time from each event to the next.

    The `view` is their histogram; the hazard, which is the firing rate of a cell that has waited so long;
    each interval against the next (joint); histograms of the means of 1, 2, 4 and 8 in a row (scaled); or
    their serial correlation. Joint shows the latest 3,000 pairs, and the last two use the latest 20,000.
    """

    quantity, hint = "Interval", "Waiting for two events"

    span = Knob("100 ms", "10 us", "1000 s", "Longest time shown.", main=True, detents=True)
    view = Choice(("histogram", "hazard", "joint", "scaled", "serial"), "What the screen shows.", main=True)

    spikes = Input(EVENTS, "Any events.")

    latest = State(np.zeros(0))

    def observe(self, block: Block) -> None:
        if (events := block.events("spikes")).size:
            steps = np.diff(events, prepend=self.since)
            self._take(steps)
            self.latest = np.append(self.latest, steps[np.isfinite(steps)] * self.dt)[-MOST_KEPT:]
            self.since = float(events[-1])

    @readout("")
    def variation(self) -> float:
        """The coefficient of variation: 0 for a clock and 1 for a Poisson train."""
        mean = self.mean
        return self.deviation / mean if mean else math.nan

    def intervals(self) -> Floats:
        """The latest intervals in order, in seconds."""
        return self.latest.copy()

    def plot(self) -> Plot:
        plain = super().plot()
        if self.view == "histogram" or not plain.series:
            return plain
        edges, counts = self.histogram()
        if self.view == "hazard":
            return replace(hazard_plot(edges, counts, self.moments[0]), note=plain.note)
        return replace(sequence_plot(self.view, [self.latest], edges), note=plain.note)
