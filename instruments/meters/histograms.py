"""Histograms of the times between events."""

import math
from dataclasses import replace
from typing import ClassVar

import numpy as np

from vlab.analysis.intervals import bin_counts
from vlab.plugin import (
    EVENTS,
    Axis,
    Block,
    Button,
    Choice,
    Count,
    Floats,
    Input,
    Knob,
    Meter,
    Plot,
    Series,
    State,
    readout,
)

from .interval_views import hazard_plot, sequence_plot

MOST_KEPT = 20_000


class _Histogram(Meter):
    quantity: ClassVar[str]
    hint: ClassVar[str]

    span = Knob("20 ms", "10 us", "1000 s", "Longest time shown.", main=True, detents=True)
    bins = Count(50, 2, 2000, "Number of bins.", main=True)
    clear = Button("Forget all and begin again.", main=True)

    restarts_on = ("span", "bins")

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


class LatencyHistogram(_Histogram):
    """The time from each stimulus to the first response after it."""

    quantity, hint = "Latency", "Waiting for a stimulus and a response to it"

    stimulus = Input(EVENTS, "One event for each stimulus, such as a pulse generator's sync.")
    response = Input(EVENTS, "Such as spikes.")

    def observe(self, block: Block) -> None:
        onsets, responses = np.append(self.since, block.events("stimulus")), block.events("response")
        answered, first = np.unique(np.searchsorted(onsets, responses, side="right") - 1, return_index=True)
        if responses.size:
            self._take(responses[first] - onsets[answered])
        self.since = -math.inf if len(onsets) - 1 in answered else float(onsets[-1])


class IntervalHistogram(_Histogram):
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
