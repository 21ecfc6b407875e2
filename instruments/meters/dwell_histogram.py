"""The histogram of a channel's open or shut times."""

import math
from functools import lru_cache

import numpy as np

from vlab.analysis.single_channels import (
    apparent_dwells,
    crossings,
    exponentials,
    gaussian_peaks,
    half_is_in_noise,
)
from vlab.measurements.single_channel_plots import dwell_plot
from vlab.measurements.single_channels import NOISY, OVERLAPS
from vlab.plugin import (
    Block,
    Button,
    Choice,
    Count,
    Floats,
    Input,
    Knob,
    Meter,
    Plot,
    State,
    VlabError,
    readout,
    show,
)

MOST_KEPT = 50_000  # crossings
EDGES = np.linspace(-1, 2, 301)  # of the histogram of the current, in levels


@lru_cache(8)
def _noisy(counts: bytes) -> bool:
    return half_is_in_noise(gaussian_peaks((EDGES[1:] + EDGES[:-1]) / 2, np.frombuffer(counts)), 1.0)


@lru_cache(8)
def _fit(excess: bytes, count: int) -> tuple[Floats, Floats]:
    return exponentials(np.frombuffer(excess), count)


class DwellHistogram(Meter):
    """How long one channel stays open, or shut, between crossings of half its open `level`.

    An interval briefer than the dead time is missed, and joins its neighbours into one. Exponentials are
    fitted by maximum likelihood to the times beyond it. It is full after 50,000 crossings.
    """

    restarts_on = ("level",)
    restarts_with_sources = True

    level = Knob("-5 pA", "-1 nA", "1 nA", "The current through one open channel.", main=True, log=True)
    view = Choice(("open", "shut"), "Which times it shows.", main=True)
    dead_time = Knob(
        "100 us", "1 us", "1 s", "Briefest interval that counts: 0.5 / filter is safe.", log=True
    )
    components = Count(1, 1, 4, "Exponentials to fit.")
    clear = Button("Start afresh. Turning a knob of the patch does so too.", main=True)

    current = Input("A", "A patch clamp's current.")

    times = State(np.zeros(0))  # of the crossings, negative for a closing
    last = State(np.zeros(0))  # the latest sample, if there is one
    single = State(0)  # samples with at least one channel open
    double = State(0)
    counts = State(np.zeros(len(EDGES) - 1))

    def check(self) -> None:
        if abs(self.level) < 1e-15:
            raise VlabError(
                "an open channel must pass some current; give at least 1 fA, of either sign", "level"
            )

    def observe(self, block: Block) -> None:
        if len(self.times) >= MOST_KEPT:
            return
        scaled = block["current"] / self.level
        if (found := crossings(np.append(self.last, scaled))).size:
            found += np.sign(found) * (block.first - len(self.last))
            self.times = np.append(self.times, found * self.dt)[:MOST_KEPT]
        self.last = scaled[-1:].copy()
        self.single += int(np.count_nonzero(scaled > 0.5))
        self.double += int(np.count_nonzero(scaled > 1.5))
        self.counts = self.counts + np.histogram(scaled, EDGES)[0]

    def _doubt(self) -> str:
        """Why the crossings are not one channel's openings and closings, if they are not."""
        if self.times.size and _noisy(self.counts.astype(float).tobytes()):
            return f"{NOISY}; set the level to the unit current, or lower the filter"
        return OVERLAPS * (self.double > 0.01 * self.single)

    def _dwells(self) -> Floats:
        if self._doubt():
            return np.zeros(0)
        return apparent_dwells(self.times, self.dead_time, self.view == "open")

    def _fitted(self) -> tuple[Floats, Floats]:
        dwells = self._dwells()
        spare = max(len(dwells).bit_length() - 6, 0)  # it is fitted again for each 3 % more
        count = len(dwells) >> spare << spare
        return _fit((dwells[:count] - self.dead_time).tobytes(), int(self.components))

    @readout("")
    def events(self) -> float:
        """Times in the histogram."""
        return len(self._dwells())

    @readout("s")
    def mean(self) -> float:
        """Of the apparent times, which missed events lengthen."""
        dwells = self._dwells()
        return float(dwells.mean()) if dwells.size else math.nan

    @readout("s")
    def slowest(self) -> float:
        """The longest of the fitted time constants."""
        return float(self._fitted()[0][-1])

    def plot(self) -> Plot:
        fit = self._fitted()
        parts = [f"τ {show(tau, 's', 3)} ({area:.0%})" for tau, area in zip(*fit, strict=True) if area > 0]
        note = ", ".join(
            [f"Dead time {show(self.dead_time, 's', 3)}", *parts, *["full"] * (len(self.times) >= MOST_KEPT)]
        )
        if (doubt := self._doubt()) or not self.times.size:
            note = doubt.capitalize() or "Waiting for the current to cross half the level"
        return dwell_plot(self._dwells(), self.dead_time, fit, self.view, note)
