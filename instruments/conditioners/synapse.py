"""From one neuron's spikes to another's current."""

import math

from vlab.plugin import (
    EVENTS,
    SIGNAL,
    Choice,
    Input,
    Instrument,
    Knob,
    Level,
    Output,
    State,
    VlabError,
    array,
    constant,
    event_count,
    event_offset,
    exp,
    show,
    steps,
)

LONGEST = 1_000_000  # steps of delay


class Synapse(Instrument):
    """Each spike gives, after a delay, a pulse of current that adds to those before it.

    With weight w and time constant τ, t after the spike arrives:

        exponential  w exp(−t/τ)
        alpha        w (t/τ) exp(1 − t/τ)

    Both peak at w; a negative weight inhibits. Each sample is the mean over its step, so the charge is
    exact. Changing the delay by a step or more empties the synapse. A loop of cables adds one step of delay.
    """

    group = "Conditioners"

    weight = Level("2 nA", "Peak response to one spike. Its unit is that of the output.", main=True)
    tau = Knob("3 ms", "1 us", "10 s", "Time constant, τ.", main=True, log=True)
    delay = Knob("1 ms", "0 s", "1 s", "From a spike to the onset of its response.", main=True, log=True)
    shape = Choice(("exponential", "alpha"), "Time course of the response.")

    spikes = Input(EVENTS, "Presynaptic spikes.")
    out = Output(SIGNAL, "The sum of the responses.")

    head = State(0.0)  # where in the ring this step's input goes
    stages = State((0.0, 0.0))  # two filters in a row: the first gives the exponential, the second the alpha

    @array
    def ring(self) -> int:
        return int(steps(self.delay, self.dt)) + 2

    @constant
    def lag(self) -> tuple[float, float]:
        """The ring's length, and the part of a step by which the delay exceeds a whole number."""
        whole, part = divmod(steps(self.delay, self.dt), 1.0)
        return whole + 2.0, part

    def check(self) -> None:
        if steps(self.delay, self.dt) > LONGEST:
            raise VlabError(
                f"at this step it can be at most {show(LONGEST * self.dt, 's')}; shorten it or raise dt",
                "delay",
            )

    def step(self) -> None:
        length, part = self.lag
        self.head = self.head if 0 <= self.head < length else 0.0  # it may come from a damaged recording
        self.ring[int(self.head)] = self.spikes
        self.head = (self.head + 1.0) % length
        older, newer = self.ring[int(self.head)], self.ring[int((self.head + 1.0) % length)]

        area = advance(self, self.stages[0], self.stages[1], 1.0, False)
        # The odd part of the delay may carry a spike over into the next step.
        if older and event_offset(older) + part >= 1.0:
            area += advance(self, event_count(older), 0.0, 2.0 - event_offset(older) - part, True)
        if newer and event_offset(newer) + part < 1.0:
            area += advance(self, event_count(newer), 0.0, 1.0 - event_offset(newer) - part, True)
        self.out = self.weight * area


def advance(self: Synapse, first: float, second: float, span: float, added: bool) -> float:
    """Carry a response through the last `span` of the step into `stages`, and return the area under it."""
    tau = self.tau / self.dt
    decay = exp(-span / tau)
    one, two = first * decay, (second + first * span / tau) * decay
    area = tau * (math.e * (first - one + (second - two)) if self.shape == "alpha" else first - one)
    if one + two < 1e-30:  # denormal numbers are slow
        one, two = 0.0, 0.0
    self.stages = (self.stages[0] + one, self.stages[1] + two) if added else (one, two)
    return area
