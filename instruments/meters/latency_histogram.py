"""The histogram of latencies."""

import math

import numpy as np

from vlab.plugin import (
    EVENTS,
    Block,
    Input,
)

from .time_histogram import TimeHistogram


class LatencyHistogram(TimeHistogram):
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
