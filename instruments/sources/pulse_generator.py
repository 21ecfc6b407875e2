"""The stimulator."""

import math

from vlab.plugin import (
    EVENTS,
    SIGNAL,
    Button,
    Choice,
    Count,
    Input,
    Instrument,
    Knob,
    Level,
    Output,
    State,
    VlabError,
    clamp,
    constant,
    event,
    event_offset,
    exp,
    show,
    steps,
)

NEVER = 1e18  # steps


class PulseGenerator(Instrument):
    """Single pulses, pairs and trains, in four shapes.

    The first pulse begins `delay` after time zero or a trigger. Each sample is the mean of the
    waveform over its step, so a pulse delivers its exact charge wherever its edges fall.

    With amplitude A and duration T, t after the onset:

        rectangular  A while t < T
        biphasic     A while t < T, then −A while t < 2T
        triangular   up to A at rise × T, and back to 0 at T
        alpha        A (t/T) exp(1 − t/T), which peaks at T

    Alpha pulses add up; in the other shapes a new pulse cuts short the one before.
    """

    group = "Sources"

    amplitude = Level("20 uA", "Height of the pulse. Its unit is that of the output.", main=True)
    duration = Knob(
        "0.5 ms", "0.1 us", "10000 s", "Length of a pulse, or of each phase.", main=True, log=True
    )
    delay = Knob("1 ms", "0 s", "100000 s", "From time zero, or a trigger, to the first pulse.", log=True)
    period = Knob("100 ms", "0.1 us", "100000 s", "Time between repeats.", main=True, log=True)
    shape = Choice(("rectangular", "biphasic", "triangular", "alpha"), "Waveform of a pulse.")
    rise = Knob("50 %", "0 %", "100 %", "Part of a triangular pulse that rises; 100 % makes a ramp.")
    mode = Choice(
        ("repeat", "once", "triggered"),
        "Pulses come every period, once after time zero, or only when the button or the trigger input asks.",
    )
    pulses = Count(1, 1, 10_000, "Pulses each time: 1 for single, 2 for paired, more for a train.")
    interval = Knob("10 ms", "0.1 us", "10000 s", "From one onset to the next in a pair or train.", log=True)
    ratio = Knob(
        "1", "-100", "100", "Height of the later pulses of a pair or train over the first.", log=True
    )
    offset = Level("0 uA", "Steady level that the pulses stand on.")
    fire = Button("Trigger the generator by hand.", main=True)

    trigger = Input(EVENTS, "Each event triggers the generator, in any mode.", main=False)
    out = Output(SIGNAL, "The pulses.")
    sync = Output(EVENTS, "An event at the onset of each single pulse, pair or train.")

    # Times are in steps since the last trigger, so they are as exact after hours as at the start.
    clock = State(0.0)
    sent = State(0.0)  # pulses since the last trigger
    age = State(NEVER)  # of the latest pulse
    height = State(0.0)  # of the latest pulse, over the amplitude
    alpha = State((0.0, 0.0))  # the two stages of the filter whose impulse response is the alpha function

    def check(self) -> None:
        for knob, used in (("period", True), ("interval", self.pulses > 1)):
            if used and steps(getattr(self, knob), self.dt) < 1:
                raise VlabError(
                    f"it is shorter than the step, {show(self.dt, 's')}; lengthen it or lower dt", knob
                )

    @constant
    def timing(self) -> tuple[float, float, float, float]:
        duration, delay, period, interval = (
            steps(time, self.dt) for time in (self.duration, self.delay, self.period, self.interval)
        )
        return duration, delay, period, interval

    def start(self) -> None:
        self.sent = NEVER if self.mode == "triggered" else 0.0

    def step(self) -> None:
        duration, delay, period, interval = self.timing
        if self.trigger or self.fire:
            self.clock, self.sent = -event_offset(self.trigger), 0.0
        due = self.sent * interval if self.sent < self.pulses else NEVER
        repeats = self.mode == "repeat" and self.sent > 0 and period <= due
        wait = delay + (period if repeats else due) - self.clock

        if wait >= 1.0:
            level = advance(self, duration, 1.0)
        else:
            onset = max(wait, 0.0)  # a knob may have made it overdue
            level = advance(self, duration, onset)
            if repeats or self.sent == 0:
                self.clock, self.sent = delay - onset, 0.0
                self.sync = event(onset)
            self.age, self.height = 0.0, 1.0 if self.sent == 0 else self.ratio
            self.alpha = (self.alpha[0] + (self.height if self.shape == "alpha" else 0.0), self.alpha[1])
            self.sent += 1.0
            level += advance(self, duration, 1.0 - onset)
        self.clock += 1.0
        self.out = self.offset + self.amplitude * level


def advance(self: PulseGenerator, duration: float, span: float) -> float:
    """Move the waveform on by part of a step, and return the area under it."""
    before, after = self.age, self.age + span
    self.age = after
    if self.shape == "alpha":
        rising, falling = self.alpha
        decay = exp(-span / duration)
        self.alpha = (rising * decay, (falling + rising * span / duration) * decay)
        return math.e * duration * ((rising - self.alpha[0]) + (falling - self.alpha[1]))
    if self.shape == "triangular":
        return self.height * (
            triangle_area(after, duration, self.rise) - triangle_area(before, duration, self.rise)
        )
    first_phase = clamp(duration - before, 0.0, span)
    if self.shape == "biphasic":
        return self.height * (2 * first_phase - clamp(2 * duration - before, 0.0, span))
    return self.height * first_phase


def triangle_area(age: float, duration: float, rise: float) -> float:
    x = min(age / duration, 1.0)
    return duration * (x * x / rise if x < rise else 1 - (1 - x) ** 2 / max(1 - rise, 1e-300)) / 2
