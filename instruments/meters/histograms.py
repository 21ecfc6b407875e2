"""Histograms of the times between events."""

import math
from typing import ClassVar

import numpy as np

from vlab.plugin import (
    EVENTS,
    Axis,
    Block,
    Button,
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
        # Rounded, so that equal times on a bin's edge all fall on one side of it.
        places = np.round(steps[np.isfinite(steps)] * (self.dt / self.span * self.bins), 6)
        self.counts += np.bincount(places[places < self.bins].astype(int), minlength=int(self.bins))
        times = steps[np.isfinite(steps)] * self.dt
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
    """The time from each event to the next."""

    quantity, hint = "Interval", "Waiting for two events"

    span = Knob("100 ms", "10 us", "1000 s", "Longest time shown.", main=True, detents=True)

    spikes = Input(EVENTS, "Any events.")

    def observe(self, block: Block) -> None:
        if (events := block.events("spikes")).size:
            self._take(np.diff(events, prepend=self.since))
            self.since = float(events[-1])
