"""The post-stimulus time histogram."""

import math

import numpy as np

from vlab.analysis.intervals import bin_counts, time_in_bins
from vlab.plugin import EVENTS, Axis, Block, Button, Count, Floats, Input, Knob, Meter, Plot, Series, State


class Psth(Meter):
    """The firing rate against the time since the latest stimulus, averaged over sweeps.

    Each bin's count is divided by the time spent in it, so a sweep cut short by the next stimulus does not
    lower the rate.
    """

    title = "PSTH"

    span = Knob("100 ms", "10 us", "1000 s", "Longest time shown.", main=True, detents=True)
    bins = Count(50, 2, 2000, "Number of bins.", main=True)
    clear = Button("Forget all and begin again.", main=True)

    stimulus = Input(EVENTS, "Each event begins a sweep.")
    response = Input(EVENTS, "Such as spikes.")

    restarts_on = ("span", "bins")
    restarts_with_sources = True

    counts = State(np.zeros(0))
    watched = State(np.zeros(0))  # seconds in each bin, of the sweeps that have ended
    sweeps = State(0)
    onset = State(-math.inf)  # of the present sweep, in steps
    now = State(0)

    def start(self) -> None:
        self.counts, self.watched = np.zeros((2, int(self.bins)))

    def _time_in_bins(self, steps: Floats) -> Floats:
        return time_in_bins(steps[np.isfinite(steps)] * self.dt, self.span, int(self.bins))

    def observe(self, block: Block) -> None:
        onsets, responses = np.append(self.onset, block.events("stimulus")), block.events("response")
        if responses.size:
            delays = responses - onsets[np.searchsorted(onsets, responses, side="right") - 1]
            self.counts += bin_counts(delays * self.dt, self.span, int(self.bins))
        if len(onsets) > 1:
            self.watched += self._time_in_bins(np.diff(onsets))
        self.sweeps += len(onsets) - 1
        self.onset, self.now = float(onsets[-1]), block.first + block.size

    def histogram(self) -> tuple[Floats, Floats]:
        """The bins' edges in seconds, and the rate in each: zero in those that no sweep has reached."""
        watched = self.watched + self._time_in_bins(np.array([self.now - self.onset]))
        rates = self.counts / np.where(watched > 1e-3 * self.dt, watched, np.inf)
        return np.linspace(0, self.span, int(self.bins) + 1), rates

    def plot(self) -> Plot:
        x, y = Axis("Time after the stimulus", "s"), Axis("Firing rate", "Hz")
        if not self.sweeps:
            return Plot(x, y, note="Waiting for a stimulus")
        note = f"{int(self.counts.sum()):,} counted in {self.sweeps:,} sweeps"
        return Plot(x, y, [Series(*self.histogram(), style="bars")], note)
