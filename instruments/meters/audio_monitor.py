"""The loudspeaker's side of the bench. The window plays what this makes."""

from collections import deque

import numpy as np

from vlab.plugin import ANY, EVENTS, Block, Floats, Input, Knob, Meter

CLICK = 1.5e-3  # seconds
KEPT = 50  # blocks; more means that nobody is listening


class AudioMonitor(Meter):
    """Makes spikes click and noise hiss.

    The signal's mean is removed and its level is set automatically. In slow motion its pitch falls,
    but events still click. It is silent outside the window, and without a sound device.
    """

    display = "audio"

    clicks = Knob("80 %", "0 %", "100 %", "Loudness of the events.", main=True)
    hiss = Knob("30 %", "0 %", "100 %", "Loudness of the signal.", main=True)

    spikes = Input(EVENTS, "Each event clicks.")
    input = Input(ANY, "A signal to listen to.")

    def start(self) -> None:
        self._blocks: deque[Floats] = deque(maxlen=KEPT)
        self._mean, self._level = np.nan, 0.0
        self._tail, self._fraction = np.zeros(0), 0.0

    def observe(self, block: Block) -> None:
        self._blocks.append(np.array([block["spikes"], block["input"]]))

    def sound(self, rate: int, speed: float) -> Floats:
        """What has come in since the last call, from −1 to 1, as heard with the bench at `speed`."""
        if not self._blocks:
            return np.zeros(0)
        events, signal = np.hstack(self._blocks)
        self._blocks.clear()
        length, self._fraction = divmod(len(signal) * self.dt / speed * rate + self._fraction, 1)
        count = min(int(length), rate)
        if not count:
            return np.zeros(0)
        follow = min(1.0, count / rate / 0.3)
        self._mean = (
            signal.mean() if np.isnan(self._mean) else self._mean + follow * (signal.mean() - self._mean)
        )
        # Each output sample is the mean over its own stretch of input, which keeps aliases down.
        summed = np.append(0.0, np.cumsum(signal - self._mean))
        heard = np.diff(np.interp(np.linspace(0, len(signal), count + 1), np.arange(len(summed)), summed))
        heard *= count / len(signal)
        self._level = max(float(np.abs(heard).max()), self._level * (1 - follow / 10))
        audible = self._level > 1e-9 * abs(self._mean)  # rounding error is not a sound
        heard *= self.hiss / self._level if audible else 0.0

        t = np.linspace(0, 1, round(CLICK * rate))
        impulses = np.bincount(np.flatnonzero(events) * count // len(signal), minlength=count)
        ringing = np.convolve(impulses, self.clicks * 1.5 * np.sin(6 * np.pi * t) * np.exp(-5 * t))
        ringing[: len(self._tail)] += self._tail
        self._tail = ringing[count:]
        return np.asarray(heard + ringing[:count], np.float64).clip(-1.0, 1.0)
