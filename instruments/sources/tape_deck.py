"""Playing a file into the bench."""

import math
from collections.abc import Mapping

import numpy as np

from vlab.plugin import (
    EVENTS,
    SIGNAL,
    Axis,
    Button,
    Choice,
    Count,
    File,
    Floats,
    Instrument,
    Knob,
    Level,
    Output,
    Plot,
    Series,
    State,
    Switch,
    Text,
    constant,
    event,
    table,
)
from vlab.reading import Take

from .tracks import Reading, Track, take_of, track_of

_STATED = "as in the file"


class TapeDeck(Instrument):
    """Plays a file of samples or spike times, as a stimulus or as a cell's response.

    It reads all that `vlab analyze` does. Drop a file on the window to load it. Samples come from `out` and
    spike times from `spikes`.

    Between samples, *smooth* is the band-limited curve through them, which rings at a sharp edge. A file that
    is sampled faster than the bench is then filtered first, so nothing aliases: it is flat to 0.4 of the
    bench's rate, and 90 dB down from 0.5. *Straight* joins the samples, and *held* keeps each until the next;
    neither leaves the file's range. *Auto* holds a file of steps, joins one with a few sharp peaks, and
    smooths the rest.
    """

    group = "Sources"
    display = "plot"
    formerly = {(0, 1): {"between": "smooth"}}  # noqa: RUF012

    file = File("The file to play.", main=True)
    channel = Count(1, 1, 1000, "Which of the file's channels or columns.", main=True)
    sweep = Count(1, 1, 100_000, "Which of its sweeps.", main=True)
    loop = Switch(False, "Begin again at the end. Without it, the last sample is held.", main=True)
    scale = Level("1 V", "The output for each volt, ampere or plain unit in the file.")
    length = Knob("off", "1 ms", "1e6 s", "Of the loop. Off, it is the whole sweep.", log=True, off=math.inf)
    content = Choice(
        ("auto", "samples", "spike times", "intervals", "spike times by rows"), "What a table holds."
    )
    columns = Text("The roles of a table's columns, as in: 1=time; 2=signal (mV).")
    sheet = Text("Of a workbook. Empty, it is the first with numbers.")
    between = Choice(
        ("auto", "smooth", "straight", "held"), "How the signal goes from one sample to the next."
    )
    overlay = Switch(False, "Show the other sweeps behind this one on its screen.")
    time_unit = Choice((_STATED, "s", "ms", "us"), "Of a table's times, if it does not say.")
    unit = Choice(
        (_STATED, "V", "mV", "uV", "A", "uA", "nA", "pA", "1"), "Of its values, if it does not say."
    )
    sample_rate = Knob("off", "1 mHz", "10 MHz", "For a table with no column of times.", log=True, off=0.0)
    rewind = Button("Go back to the start.")

    out = Output(SIGNAL, "The samples.")
    spikes = Output(EVENTS, "The spike times.")
    sync = Output(EVENTS, "An event at the start of each pass.", main=False)

    place = State(0.0)  # steps into the pass
    upcoming = State(0.0)  # the number of the next spike

    @property
    def reading(self) -> Reading:
        time_unit, unit = ("" if each == _STATED else each for each in (self.time_unit, self.unit))
        return self.file, time_unit, unit, self.sample_rate, self.content, self.columns, self.sheet

    @property
    def take(self) -> Take:
        return take_of(*self.reading)

    @property
    def track(self) -> Track:
        return track_of(self.reading, int(self.channel), int(self.sweep), self.dt, self.between)

    def check(self) -> None:
        _ = self.track.tape

    @table
    def tape(self) -> Floats:
        return self.track.tape

    @constant
    def stride(self) -> float:
        return self.track.stride

    @constant
    def curves(self) -> float:
        return float(self.track.way == "smooth")

    @constant
    def joins(self) -> float:
        return float(self.track.way != "held")

    @constant
    def size(self) -> float:
        return float(len(self.track.tape))

    @constant
    def steps(self) -> float:
        """In one pass."""
        seconds = self.track.duration if math.isinf(self.length) else self.length
        return max(round(seconds / self.dt), 1) if self.loop else math.inf

    def step(self) -> None:
        # Written so as to catch any state that a damaged recording may bring, NaN included.
        if self.rewind or not (0 <= self.place < self.steps and 0 <= self.upcoming < self.size):
            self.place = self.upcoming = 0.0
        if self.place == 0:
            self.sync = event(0.0)
        tape = self.tape
        if self.stride:
            at = min(self.place * self.stride, self.size - 5)
            at += 0.0 if self.joins else 1e-9  # a step's edge must not fall short of its sample by rounding
            i, x = int(at), at - int(at)
            a, b, c, d = tape[i], tape[i + 1], tape[i + 2], tape[i + 3]
            bend = (x - 1) * ((2 - x) * (a - 2 * b + c) + (1 + x) * (b - 2 * c + d)) / 6
            self.out = self.scale * (b + x * (c - b + bend * self.curves) * self.joins)
        else:
            while tape[int(self.upcoming)] < self.place + 1:
                self.spikes += event(tape[int(self.upcoming)] - self.place)
                self.upcoming += 1.0
        self.place += 1.0

    def picture(self, state: Mapping[str, Floats]) -> Plot:
        track = self.track
        if not track.channel.sweeps:
            return Plot(Axis("Time", "s"), Axis("Signal"), note="Drop a file on the window")
        plot = track.outline
        whole, others = plot.series[0], track.others if self.overlay else []
        if not len(track.values):
            return Plot(plot.x, plot.y, others, "This sweep has no spikes")
        now = min(float(state["place"][0]) * self.dt, whole.x.max()) if state else 0.0
        head = Series(np.full(2, now), np.array([whole.y.min(), whole.y.max()]), "playing", colour=1)
        return Plot(plot.x, plot.y, [*others, whole, head], track.how)
