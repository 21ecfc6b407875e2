"""The event counter."""

import math

import numpy as np

from vlab.plugin import EVENTS, Block, Button, Input, Knob, Meter, State, readout


class Counter(Meter):
    """Counts stimuli and responses.

    A stimulus is answered if a response follows it within `window` and before the next stimulus.
    The probability is the share answered, among those whose outcome is known.
    """

    display = None
    restarts_on = ("window",)
    restarts_with_sources = True

    window = Knob(
        "20 ms", "10 us", "1000 s", "How long after a stimulus a response counts as its answer.", log=True
    )
    gate = Knob("2 s", "10 ms", "1000 s", "The rate is that over this much of the recent past.", log=True)
    clear = Button("Set the counts to zero.", main=True)

    stimulus = Input(EVENTS, "One event for each stimulus, such as a pulse generator's sync.")
    response = Input(EVENTS, "The events to count, such as spikes.")

    stimulus_count = State(0)
    response_count = State(0)
    answered = State(0)
    open_since = State(-math.inf)  # the latest stimulus, in steps, if it is unanswered
    recent = State(np.zeros(0))
    seen = State(0)
    now = State(0)

    def observe(self, block: Block) -> None:
        stimuli, responses = block.events("stimulus"), block.events("response")
        self.seen, self.now = self.seen + block.size, block.first + block.size
        if not stimuli.size and not responses.size:
            return
        self.stimulus_count += len(stimuli)
        self.response_count += len(responses)
        self.recent = np.concatenate((self.recent[self.recent >= self.now - self.gate / self.dt], responses))
        onsets = np.concatenate(([self.open_since], stimuli))
        before = np.searchsorted(onsets, responses, side="right") - 1
        answered = np.unique(before[responses - onsets[before] <= self.window / self.dt])
        self.answered += len(answered)
        self.open_since = -math.inf if len(onsets) - 1 in answered else float(onsets[-1])

    @readout("")
    def stimuli(self) -> float:
        """Stimuli so far."""
        return self.stimulus_count

    @readout("")
    def responses(self) -> float:
        """Responses so far."""
        return self.response_count

    @readout("%")
    def probability(self) -> float:
        """Share of the stimuli that were answered."""
        decided = self.stimulus_count - (self.now - self.open_since <= self.window / self.dt)
        return self.answered / decided if decided else math.nan

    @readout("")
    def per_stimulus(self) -> float:
        """Responses per stimulus."""
        return self.response_count / self.stimulus_count if self.stimulus_count else math.nan

    @readout("Hz")
    def rate(self) -> float:
        """Responses per second, over the gate time."""
        span = min(self.gate / self.dt, self.seen)
        return np.count_nonzero(self.recent >= self.now - span) / (span * self.dt) if span else math.nan
