"""Spike trains to order."""

from vlab.plugin import EVENTS, Choice, Instrument, Knob, Output, State, event, log, uniform


class SpikeSource(Instrument):
    """A Poisson or regular train of spikes, each at its exact time within the step.

    Poisson intervals are independent and exponential, with mean 1/`rate`. A regular train has its first
    spike at `delay`. Several spikes in one step are all counted, at the mean of their times.
    """

    group = "Sources"

    pattern = Choice(("Poisson", "regular"), "Random or equal intervals.", main=True)
    rate = Knob("200 Hz", "0 Hz", "20 kHz", "Mean number of spikes a second.", main=True, log=True)
    delay = Knob("0 ms", "0 s", "1000 s", "Silence after time zero.", log=True)

    spikes = Output(EVENTS, "The train.")

    clock = State(0.0)  # steps since time zero
    due = State(0.0)  # mean intervals to the next spike, so that a new rate acts at once

    def start(self) -> None:
        self.due = interval(self) if self.pattern == "Poisson" else 0.0

    def step(self) -> None:
        per_step = self.rate * self.dt
        left = per_step * min(max(self.clock + 1.0 - self.delay / self.dt, 0.0), 1.0)
        spikes = 0.0
        while self.due < left:
            left -= self.due
            spikes += event(1.0 - left / per_step)
            self.due = interval(self)
        self.due -= left
        self.clock += 1.0
        self.spikes = spikes


def interval(self: SpikeSource) -> float:
    return -log(uniform(self)) if self.pattern == "Poisson" else 1.0
