"""The amplitudes of end-plate potentials and of miniatures."""

import math

import numpy as np

from vlab.plugin import (
    EVENTS,
    Axis,
    Block,
    Button,
    Choice,
    Count,
    Floats,
    Input,
    Knob,
    Meter,
    Plot,
    Series,
    State,
    readout,
)

MOST_KEPT = 20_000
# Times in seconds. The trace is read in fixed pages, so that it does not matter how the samples arrive.
PAGE, MARGIN = 0.1, 0.012
SMOOTHING, PROMPT, TO_PEAK, TAIL = 1e-3, 4e-3, 8e-3, 0.04
CORRECTIONS = {"none": 0.0, "Martin": 1.0, "McLachlan-Martin": 0.55}


class QuantalAnalyser(Meter):
    """Measures each evoked response and each miniature in a voltage trace, and shows their amplitudes.

    An amplitude is the peak within 8 ms, smoothed over 1 ms, above the level just before. A stimulus is a
    failure if the trace has not risen by `threshold` within 4 ms; its amplitude is then the level at 4 ms.
    A miniature is any such rise that is not within 40 ms after a stimulus. It starts afresh when the bath
    changes.

    The `correction` for non-linear summation turns v into v/(1 − f v/`driving_force`), with f = 1 after
    Martin (1955), or 0.55 after McLachlan and Martin (1981), which suits a brief conductance.
    """

    restarts_on = ("threshold",)
    restarts_with_sources = True

    span = Knob("3 mV", "0.1 mV", "500 mV", "Largest amplitude shown.", main=True, log=True)
    bins = Count(75, 2, 1000, "Number of bins up to the span.")
    threshold = Knob("0.15 mV", "5 uV", "20 mV", "Set it above the noise and below the miniatures.", log=True)
    correction = Choice(tuple(CORRECTIONS), "For non-linear summation.")
    driving_force = Knob("80 mV", "10 mV", "150 mV", "From rest to the reversal potential.", step=1)
    clear = Button("Forget all and begin again.", main=True)

    voltage = Input("V", "The muscle fibre's.")
    stimulus = Input(EVENTS, "One event for each shock to the nerve.")

    unread = State(np.zeros(0))  # samples, from a margin before the next page
    shocks = State(np.zeros(0))  # the recent ones, in steps
    evoked = State(np.zeros(0))
    spontaneous = State(np.zeros(0))
    failed = State(0)
    crowded = State(0)  # stimuli that fell on the tail of the one before
    listened = State(0.0)  # seconds in which a miniature would have counted

    def _steps(self, seconds: float) -> int:
        return max(1, round(seconds / self.dt))

    @property
    def full(self) -> bool:
        return max(len(self.evoked), len(self.spontaneous)) >= MOST_KEPT

    def observe(self, block: Block) -> None:
        if self.full or "voltage" not in block.raw:
            return
        page, margin = self._steps(PAGE), self._steps(MARGIN)
        self.unread = np.concatenate((self.unread, block["voltage"]))
        self.shocks = np.concatenate((self.shocks, np.floor(block.events("stimulus"))))
        while len(self.unread) >= page + 2 * margin and not self.full:
            first = block.first + block.size - len(self.unread)
            self.shocks = self.shocks[self.shocks >= first - self._steps(TAIL)]
            self._read(self.unread[: page + 2 * margin], (self.shocks - first).astype(int).tolist(), margin)
            self.unread = self.unread[page:]

    def _read(self, samples: Floats, shocks: list[int], margin: int) -> None:
        """Measure what begins between the margins."""
        width, prompt, reach, tail = map(self._steps, (SMOOTHING, PROMPT, TO_PEAK, TAIL))
        sums = np.cumsum(samples - samples[0])
        level = np.concatenate((np.zeros(width), sums[width:] - sums[:-width])) / width  # of the last 1 ms

        def above_baseline(onset: int) -> Floats:
            return np.asarray(level[onset : onset + reach + 1] - (level[onset] + level[onset - width]) / 2)

        quiet = np.zeros(len(samples), bool)
        quiet[margin:-margin] = True
        for before, shock in zip([-math.inf, *shocks], shocks, strict=False):
            quiet[max(shock - reach, 0) : max(shock + tail, 0)] = False
            if margin <= shock < len(samples) - margin:
                response = above_baseline(shock)
                failure = bool(response[: prompt + 1].max() < self.threshold)
                self.evoked = np.append(self.evoked, response[prompt] if failure else response.max())
                self.failed += failure
                self.crowded += shock - before < tail
        self.listened += np.count_nonzero(quiet) * self.dt

        rise = np.roll(level, -2 * width) - level
        steepest = (rise > self.threshold / 2) & (rise > np.roll(rise, 1)) & (rise >= np.roll(rise, -1))
        for at in np.flatnonzero(quiet & steepest).tolist():
            alone = rise[at - prompt : at + prompt + 1].argmax() == prompt
            if alone and (height := above_baseline(at - width).max()) >= self.threshold:
                self.spontaneous = np.append(self.spontaneous, height)

    def amplitudes(self, correction: str = "") -> tuple[Floats, Floats]:
        """The evoked responses and the miniatures, by default corrected as the knob says. One too large to
        correct is NaN.
        """

        def corrected(heights: Floats) -> Floats:
            room = 1 - CORRECTIONS[correction or self.correction] * heights / self.driving_force
            return heights / np.where(room > 0, room, np.nan)

        return corrected(self.evoked), corrected(self.spontaneous)

    def doubt(self) -> str:
        """Why quanta cannot be counted in this trace, if they cannot."""
        if self.crowded:
            return "responses overlap; leave 40 ms or more between stimuli"
        if len(self.spontaneous) > 10 * max(self.listened, 2.0) and not self._marginal():
            return "miniatures overlap; lower their rate to under 10 Hz"
        if self._marginal() or self._hidden():
            return "miniatures are lost in the noise or under the threshold, so failures cannot be counted"
        return ""

    def _hidden(self) -> bool:
        """Whether the failures hold small responses: true ones average zero. A blank trace cannot tell."""
        failures = self.evoked[self.evoked < self.threshold]
        if len(failures) < 10:
            return False
        if len(failures) == len(self.evoked) and not len(self.spontaneous):
            return True
        return bool(
            failures.mean() > max(0.1 * self.threshold, 4 * failures.std() / math.sqrt(len(failures)))
        )

    def _marginal(self) -> bool:
        """Amplitudes heaped against the threshold are noise, or the top of a distribution that it cuts."""
        near = int(np.count_nonzero(self.spontaneous < 1.5 * self.threshold))
        return near > max(2, 0.05 * len(self.spontaneous))

    @readout("")
    def stimuli(self) -> float:
        """Stimuli whose responses have been measured."""
        return len(self.evoked)

    @readout("")
    def failures(self) -> float:
        """Stimuli with no response, if one quantum can be told from none."""
        return math.nan if self.doubt() else self.failed

    @readout("mV")
    def mean(self) -> float:
        """Mean evoked response, failures included."""
        return float(self.amplitudes()[0].mean()) if len(self.evoked) and not self.crowded else math.nan

    @readout("mV2")
    def variance(self) -> float:
        """Variance of the evoked responses, failures included."""
        return (
            float(self.amplitudes()[0].var(ddof=1)) if len(self.evoked) > 1 and not self.crowded else math.nan
        )

    @readout("mV")
    def miniature(self) -> float:
        """Mean miniature, if they can be told from noise and from each other."""
        return float(self.amplitudes()[1].mean()) if len(self.spontaneous) and not self.doubt() else math.nan

    def plot(self) -> Plot:
        across, up = Axis("Amplitude", "V"), Axis("Count")
        if not len(self.evoked) + len(self.spontaneous):
            cabled = "voltage" in self.units
            return Plot(across, up, note="Waiting for a response" if cabled else "Cable a fibre's voltage")
        # One bin is centred on zero, with room below it for the noise of the failures.
        edges = (np.arange(-math.ceil(self.bins / 15), self.bins + 1) + 0.5) * self.span / self.bins
        evoked, miniatures = self.amplitudes()
        series = [
            Series(edges, np.histogram(each, edges)[0].astype(float), label, "bars", colour=colour)
            for colour, (label, each) in enumerate((("evoked", evoked), ("miniatures", miniatures)))
        ]
        beyond = len(evoked) + len(miniatures) - int(sum(each.y.sum() for each in series))
        notes = (
            f"{len(evoked):,} stimuli, {len(miniatures):,} miniatures",
            f"{beyond:,} beyond the span" * bool(beyond),
            "full: press Clear" * self.full,
            self.doubt(),
        )
        return Plot(across, up, series, "; ".join(filter(None, notes)))
