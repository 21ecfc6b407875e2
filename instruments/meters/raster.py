"""The raster display."""

import math

import numpy as np

from vlab.plugin import EVENTS, Axis, Block, Button, Count, Floats, Input, Knob, Meter, Plot, Series, State

MAX_MARKS = 20_000


class Raster(Meter):
    """A row for each stimulus, and a tick for each response at its time after it.

    Without a stimulus cable, a new row begins every `span`. The latest 20,000 ticks are kept.
    """

    span = Knob("20 ms", "100 us", "1000 s", "Length of a row.", main=True, detents=True)
    rows = Count(50, 1, 2000, "Rows shown.", main=True)
    clear = Button("Forget all and begin again.", main=True)

    stimulus = Input(EVENTS, "Each event begins a row.")
    response = Input(EVENTS, "Such as spikes.")

    restarts_on = ("span",)

    marks = State(np.zeros((2, 0)))  # times and row numbers
    row = State(0)
    onset = State(-math.inf)  # of the present row, in steps

    def observe(self, block: Block) -> None:
        stimuli, responses = block.events("stimulus"), block.events("response")
        if "stimulus" not in self.units:
            length = max(1, round(self.span / self.dt))
            stimuli = np.arange(
                -(-block.first // length) * length, block.first + block.size, length, dtype=float
            )
        onsets = np.append(self.onset, stimuli)
        if responses.size:
            before = np.searchsorted(onsets, responses, side="right") - 1
            marks = np.array([(responses - onsets[before]) * self.dt, self.row + before])
            self.marks = np.hstack((self.marks, marks[:, marks[0] < self.span]))[:, -MAX_MARKS:]
        self.row, self.onset = self.row + len(stimuli), float(onsets[-1])

    def ticks(self) -> tuple[Floats, Floats]:
        """The time of each tick shown, and the number of its row, from 1."""
        times, rows = self.marks[:, self.marks[1] > self.row - self.rows]
        return times, rows

    def plot(self) -> Plot:
        top = max(self.row, self.rows)
        x, y = (
            Axis("Time", "s", limits=(0, self.span)),
            Axis("Sweep", limits=(top - self.rows + 0.5, top + 0.5)),
        )
        if "response" not in self.units:
            return Plot(x, y, note="Cable spikes to response")
        return Plot(x, y, [Series(*self.ticks(), style="ticks")], f"{self.row:,} sweeps")
