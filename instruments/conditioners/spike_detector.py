"""From a trace to events."""

from vlab.plugin import EVENTS, SIGNAL, Choice, Input, Instrument, Level, Output, State, event


class SpikeDetector(Instrument):
    """Gives an event when its input passes through a level.

    The input must go back by `hysteresis` before another counts, so noise on a spike's edge gives one event.
    The crossing is interpolated between samples, and the event comes exactly one step after it.
    """

    group = "Conditioners"

    level = Level("-10 mV", "The level to pass through.", main=True)
    hysteresis = Level("10 mV", "How far back the input must go between events.", main=True, signed=False)
    slope = Choice(("rising", "falling"), "The direction that counts.", main=True)

    signal = Input(SIGNAL, "The trace.")
    spikes = Output(EVENTS, "The crossings.")

    last = State(0.0)  # how far the input was beyond the level
    armed = State(False)

    def step(self) -> None:
        beyond = self.signal - self.level if self.slope == "rising" else self.level - self.signal
        if self.armed and beyond >= 0:
            self.spikes, self.armed = event(self.last / (self.last - beyond)), False
        elif beyond < -self.hysteresis:
            self.armed = True
        self.last = beyond
