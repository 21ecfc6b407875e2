"""The on-line correlator."""

import math
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from vlab.analysis.correlation import PAIRS, PRODUCTS, SUM_A, SUM_B, covariance, lagged_sums
from vlab.plugin import (
    ANY,
    EVENTS,
    Axis,
    Block,
    Button,
    Choice,
    Count,
    Floats,
    Input,
    Knob,
    Plot,
    Series,
    State,
    Switch,
    VlabError,
    readout,
    show,
)

from ..theories import small_signal
from .forgetting import Forgetting

MAX_LAG = 250_000  # steps


class Correlator(Forgetting):
    """Averages the product of one signal with another at each delay, as in Guttman et al. (1974).

        cross          R(τ) = ⟨a(t) b(t + τ)⟩, so a response in b to a stimulus in a lies at positive τ
        auto           R(τ) = ⟨a(t) a(t + τ)⟩
        spike average  the mean of a(t + τ) over the events t in b, so causes lie at negative τ

    Every pair of samples counts. Events enter a correlation as impulses of unit area. There are
    `points` lags on each side of zero, a whole number of steps apart, so the span is met to the nearest.

    It starts afresh when a knob or cable upstream changes; an exponential average goes on, and says that it
    is mixed. If it is stopped, it keeps its curve until it runs again.
    """

    span = Knob("20 ms", "1 us", "100 s", "Longest lag.", main=True, log=True)
    points = Count(400, 2, 100_000, "Lags on each side of zero; no more than one a step.")
    mode = Choice(("cross", "auto", "spike average"), "What is averaged.", main=True)
    lags = Choice(("both", "positive", "negative"), "Which side of zero is shown.")
    remove_mean = Switch(True, "Subtract the signals' means from a correlation.")
    theory = Switch(False, "Lay over it what small-signal theory expects from the knobs upstream.", main=True)
    running = Switch(True, "Start and stop averaging; what has been gathered is kept.", main=True)
    clear = Button("Forget all and begin again.", main=True)

    a = Input(ANY, "The stimulus.")
    b = Input(ANY, "The response.")

    restarts_on = ("span", "points", "mode")

    sums = State(np.zeros(0))
    held = State(np.zeros((2, 0)))  # samples of a and b: `old` of them counted already, then `waiting`
    old = State(0)
    waiting = State(0)
    seen = State(0)
    outdated = State(False)  # the bench upstream has changed while it was stopped
    bias = State(np.zeros(2))  # taken from the samples, so that a large mean does not cost precision

    _theory: tuple[object, Floats | None] = None, None

    def check(self) -> None:
        if not 1 <= round(self.span / self.dt) <= MAX_LAG:
            low, high = show(self.dt, "s"), show(MAX_LAG * self.dt, "s")
            raise VlabError(
                f"{show(self.span, 's')} is outside {low} to {high}, the range at this step", "span"
            )

    @readout("s")
    def averaged(self) -> float:
        """Time averaged so far."""
        return self.seen * self.dt

    def _lags(self) -> NDArray[np.int64]:
        stride = max(1, round(self.span / self.dt / self.points))
        reach = max(1, round(self.span / self.dt / stride))
        return stride * np.arange(-reach, reach + 1)

    def start(self) -> None:
        lags = self._lags()
        self.sums = np.zeros((4, len(lags)))
        self.held = np.zeros((2, (1 << int(3 * lags[-1] + 2000).bit_length()) - 2))

    def sizes(self) -> Floats:
        return np.array([np.nan_to_num(np.abs(covariance(self._sums()))).max()])

    def sources_changed(self) -> bool:
        if not self.seen:
            return True
        if self.running:
            return super().sources_changed()
        self.outdated = True
        return False

    def turned(self, knobs: Collection[str]) -> None:
        if self.running and self.outdated:
            self.old, self.waiting, self.seen, self.older_weight, self.outdated = 0, 0, 0, 0.0, False
            self.start()
        elif "running" in knobs:  # no pair may straddle the gap
            self.sums, self.old, self.waiting = self._sums(), 0, 0

    def observe(self, block: Block) -> None:
        if not self.running or not self.units:
            return
        names = ("a", "a" if self.mode == "auto" else "b")
        fresh = np.array([self.signal(block, name) for name in names])
        if not self.seen:
            self.bias = np.where([self.units.get(name) == EVENTS for name in names], 0.0, fresh[:, 0])
        self.seen += block.size
        self.forget(block.size)
        fresh -= self.bias[:, None]
        reach = int(self._lags()[-1])
        # Batches are of one size however the samples arrive, so even the rounding is the same.
        batch = self.held.shape[1] - reach
        while fresh.size:
            begin, count = self.old + self.waiting, min(batch - self.waiting, fresh.shape[1])
            self.held[:, begin : begin + count], fresh = fresh[:, :count], fresh[:, count:]
            self.waiting += count
            if self.waiting == batch:
                self.sums = self._sums()
                self.held[:, :reach] = self.held[:, begin + count - reach : begin + count]
                self.old, self.waiting = reach, 0

    def _sums(self) -> Floats:
        if not self.waiting:
            return self.sums
        kept = math.exp(-self.waiting * self.dt / self.memory) if self.averaging == "exponential" else 1.0
        a, b = self.held[:, : self.old + self.waiting]
        return kept * self.sums + lagged_sums(a, b, self.old, self._lags())

    def correlogram(self) -> tuple[Floats, Floats]:
        """The lags in seconds, and the result so far at each: NaN where there is none yet."""
        sums, lags = self._sums(), self._lags() * self.dt
        if self.mode == "spike average":
            some = sums[SUM_B] * self.dt > 1e-6 if self.units.get("b") == EVENTS else False
            values = (sums[PRODUCTS] / np.where(some, sums[SUM_B], np.nan) + self.bias[0])[::-1]
        else:
            values = covariance(sums)
            if not self.remove_mean:
                values += np.prod(
                    sums[[SUM_A, SUM_B]] / np.maximum(sums[PAIRS], 1e-300) + self.bias[:, None], axis=0
                )
        return lags[self._shown()].astype(np.float64), values[self._shown()]

    def _shown(self) -> NDArray[np.bool_]:
        lags = self._lags()
        return {"both": np.ones(len(lags), bool), "positive": lags >= 0, "negative": lags <= 0}[self.lags]

    def expected(self) -> Floats | None:
        """The correlogram of small-signal theory, with the means removed; None where there is no such
        theory.
        """
        if self._theory[0] is not self.place:
            a, b = self.place.sources("a"), self.place.sources("a" if self.mode == "auto" else "b")
            self._theory = self.place, small_signal.correlation(a, b, self._lags()[self._shown()], self.dt)
        return self._theory[1]

    def plot(self) -> Plot:
        a, b = self.signal_unit("a"), self.signal_unit("a" if self.mode == "auto" else "b")
        x, y = (
            Axis("Lag", "s"),
            Axis("Correlation", f"{a}2" if a == b != "" else "*".join(filter(None, (a, b)))),
        )
        if self.mode == "spike average":
            x, y = Axis("Time from spike", "s"), Axis("Mean of a", a)
            if self.units.get("b") != EVENTS:
                return Plot(x, y, note="Cable a stimulus to a, and spikes to b")
        if "a" not in self.units or (self.mode != "auto" and "b" not in self.units):
            return Plot(x, y, note="Cable a stimulus to a, and a response to b")
        note = f"{self.averaged:.1f} s averaged"
        note += f", with a memory of {self.memory:g} s" if self.averaging == "exponential" else ""
        note += "" if self.running else ", stopped"
        note += "; the bench has since changed" if self.outdated else self.mixed_note
        series = [Series(*self.correlogram(), "measured")]
        if self.outdated:  # the theory would be of the new bench
            return Plot(x, y, series, note)
        if self.theory and self.remove_mean and (expected := self.expected()) is not None:
            series.append(Series(series[0].x, expected, "linear theory", "theory"))
        elif self.theory:
            note += (
                f"; {small_signal.NO_THEORY if self.remove_mean else 'the theory needs the means removed'}"
            )
        return Plot(x, y, series, note)
