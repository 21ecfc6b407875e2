"""Periodic waveforms."""

import math

from vlab.plugin import (
    EVENTS,
    SIGNAL,
    Choice,
    Instrument,
    Knob,
    Level,
    Output,
    State,
    VlabError,
    constant,
    event,
    exp,
    show,
    sine,
)


class FunctionGenerator(Instrument):
    """Steady, sine, square, ramp, chirp and condenser discharge.

    With amplitude A, at a time t into a cycle of length T = 1/frequency:

        sine       A sin(2π t/T)
        dc         A
        square     A for the first half, −A for the second
        ramp       A t/T
        chirp      a sine whose frequency rises evenly from chirp_start to chirp_stop in each cycle
        discharge  A exp(−t/decay), as from a condenser

    Each sample is the waveform's mean over its step; for the sine and chirp, its value at mid-step.
    """

    group = "Sources"

    waveform = Choice(
        ("sine", "dc", "square", "ramp", "chirp", "discharge"), "Shape of the output.", main=True
    )
    amplitude = Level("1 uA", "Peak value. Its unit is that of the output.", main=True)
    frequency = Knob(
        "50 Hz", "1 mHz", "1 MHz", "Cycles a second; for the chirp, sweeps.", main=True, log=True
    )
    offset = Level("0 uA", "Steady level that the waveform stands on.")
    chirp_start = Knob("10 Hz", "0 Hz", "1 MHz", "Frequency at the start of a chirp.", log=True)
    chirp_stop = Knob("300 Hz", "0 Hz", "1 MHz", "Frequency at the end of a chirp.", log=True)
    decay = Knob("1 ms", "1 us", "100 s", "Time constant of the discharge.", log=True)

    out = Output(SIGNAL, "The waveform.")
    sync = Output(EVENTS, "An event at the start of each cycle.")

    phase = State(1.0)  # in cycles; the first step finds a cycle just over, and so begins one

    def check(self) -> None:
        for knob in ("frequency", "chirp_start", "chirp_stop"):
            if getattr(self, knob) * self.dt > 0.4:
                most, step = show(0.4 / self.dt, "Hz"), show(self.dt, "s")
                raise VlabError(f"a step of {step} carries at most {most}; lower it, or dt", knob)

    @constant
    def stride(self) -> float:
        return self.frequency * self.dt

    def step(self) -> None:
        begin, end = self.phase, self.phase + self.stride
        if end > 1.0 + 1e-6 * self.stride:  # rounding must not put a cycle's start in the step before
            self.sync = event((1.0 - begin) / self.stride)
            self.phase = end - 1.0
            level = area(self, begin, 1.0) + area(self, 0.0, self.phase)
        else:
            self.phase = end
            level = area(self, begin, end)
        self.out = self.offset + self.amplitude * level / self.stride


def area(self: FunctionGenerator, begin: float, end: float) -> float:
    """Under the waveform between two phases of one cycle."""
    width, middle = end - begin, (begin + end) / 2
    if self.waveform == "sine":
        return width * sine(middle)
    if self.waveform == "square":
        return math.fabs(begin - 0.5) - math.fabs(end - 0.5)
    if self.waveform == "ramp":
        return width * middle
    if self.waveform == "chirp":
        mean_frequency = self.chirp_start + (self.chirp_stop - self.chirp_start) * middle / 2
        return width * sine(mean_frequency * middle / self.frequency)
    if self.waveform == "discharge":
        cycles = self.decay * self.frequency
        return cycles * (exp(-begin / cycles) - exp(-end / cycles))
    return width
