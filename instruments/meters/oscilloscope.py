"""The oscilloscope's knobs and what it makes of them. The memory and time base are in `timebase.py`."""

import math
from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from vlab.plugin import (
    ANY,
    EVENTS,
    Block,
    Button,
    Choice,
    Count,
    Floats,
    Input,
    Knob,
    Meter,
    Scale,
    Sweep,
    Switch,
)

from .timebase import History, TimeBase, Timing, crossings

CHANNELS = ("ch1", "ch2", "ch3", "ch4")
AUTO_WAIT = 0.6  # seconds without a trigger before auto mode sweeps by itself


def _scale(channel: str) -> Scale:
    return Scale(0.02, channel, "Size of one vertical division.")


def _position() -> Knob:
    return Knob(
        "0", "-10000", "10000", "Divisions by which the channel's zero lies above the middle.", step=0.1
    )


def _coupling() -> Choice:
    return Choice(("DC", "AC"), "AC subtracts the mean of the last ten sweeps' time.")


def one_two_five(least: float) -> float:
    """The first of 1, 2, 5, 10, ... that is at least `least`."""
    power = math.floor(math.log10(least))
    return next(size for digit in (1, 2, 5, 10) if (size := float(f"{digit}e{power}")) >= least * (1 - 1e-9))


class Oscilloscope(Meter):
    """Four channels on a screen ten divisions wide and eight high.

    It remembers the last two million samples of each channel (21 s at the default step), and every
    one counts towards triggers and averages. Events show as ticks of unit height and trigger at
    their own times, whatever the level.
    """

    display = "scope"

    time_per_div = Knob("2 ms", "1 us", "2 s", "Time of one horizontal division.", main=True, detents=True)
    mode = Choice(
        ("auto", "normal", "single", "roll"),
        "Auto sweeps even without a trigger; normal waits for one; single takes one sweep; roll scrolls.",
        main=True,
    )
    source = Choice((*CHANNELS, "trigger"), "The input that triggers a sweep.", main=True)
    level = Scale(0.0, "source", "A sweep begins when the source crosses this.", signed=True)
    slope = Choice(("rising", "falling"), "Direction of the crossing.")
    hold_off = Knob("0 s", "0 s", "100 s", "Triggers are ignored for this long after a sweep.", log=True)
    pre_trigger = Knob("10 %", "0 %", "100 %", "Part of the screen before the trigger.")
    average = Count(
        1,
        1,
        10_000,
        "Sweeps averaged; later ones then replace them gradually. A change upstream restarts it.",
    )
    persistence = Knob("off", "20 ms", "1000 s", "Time for old sweeps to fade.", log=True, off=0.0)
    xy = Switch(False, "Plot the other channels against ch1 instead of time.")
    scale_1, position_1, coupling_1 = _scale("ch1"), _position(), _coupling()
    scale_2, position_2, coupling_2 = _scale("ch2"), _position(), _coupling()
    scale_3, position_3, coupling_3 = _scale("ch3"), _position(), _coupling()
    scale_4, position_4, coupling_4 = _scale("ch4"), _position(), _coupling()
    arm = Button("Wait for another single sweep, and restart the average.")

    ch1, ch2, ch3, ch4 = (Input(ANY, f"Channel {number}.") for number in range(1, 5))
    trigger = Input(ANY, "A signal or events that can trigger without being shown.")

    _history: History | None = None
    _averaging_since = 0

    @property
    def history(self) -> History:
        if self._history is None:
            self._history, self._base = History(len(CHANNELS)), TimeBase()
        return self._history

    @property
    def position(self) -> int:
        return self.history.position

    @property
    def oldest(self) -> int:
        return self.history.oldest

    @property
    def sweeps(self) -> Sequence[Sweep]:
        """The latest sweeps. The last may be unfinished."""
        return self._base.sweeps

    @property
    def status(self) -> str:
        if self.mode == "roll":
            return "roll"
        last = self.sweeps[-1] if self.sweeps else None
        if self.mode == "single":
            return "stopped" if self._base.spent else "armed"
        if last is None or (self.position - last.end) * self.dt > AUTO_WAIT:
            return "waiting"
        return "free run" if last.forced else "triggered"

    def samples(self, channel: int, first: int, end: int) -> NDArray[np.float32]:
        return self.history.read(channel, first, end)

    def baseline(self, channel: int) -> float:
        """What AC coupling takes from a channel."""
        if getattr(self, f"coupling_{channel + 1}") == "DC":
            return 0.0
        recent = self._recent(channel, 100 * self.time_per_div)
        return float(recent[:: 1 + len(recent) // 20_000].mean()) if recent.size else 0.0

    def _recent(self, channel: int, seconds: float) -> NDArray[np.float32]:
        return self.samples(
            channel, max(self._since, self.position - int(seconds / self.dt) - 1), self.position
        )

    def start(self) -> None:
        self._since = self.origin = self.history.position
        self._previous = math.nan
        self._restart()

    def turned(self, knobs: Collection[str]) -> None:
        if {"time_per_div", "mode", "source", "pre_trigger", "average"}.intersection(knobs):
            self._restart()

    def sources_changed(self) -> bool:
        self._start_average(self.position)
        return False

    def pressed(self, button: str) -> None:
        self._restart()

    def _restart(self) -> None:
        self._base.restart(self.position)
        self._start_average(max(self._since, self._averaging_since))

    def _start_average(self, since: int) -> None:
        """Begin the average again, with the sweeps that begin at this position or later."""
        self.averaged, self.mean_sweep = 0, np.zeros((len(CHANNELS), 0), np.float32)
        self._averaging_since = since

    def _timing(self) -> Timing:
        width = min(10 * self.time_per_div / self.dt, History.SIZE - 40_000)
        before = self.pre_trigger * width
        wait = AUTO_WAIT / self.dt if self.source in self.units else 0
        patience = round(wait) if self.mode == "auto" else None
        return Timing(
            math.ceil(before), math.ceil(width - before) + 2, round(self.hold_off / self.dt), patience
        )

    def _triggers(self, block: Block) -> Floats:
        """In steps from the block's first sample."""
        if self.units.get(self.source, EVENTS) == EVENTS:
            return block.events(self.source) - block.first
        signal, sign = block[self.source], 1.0 if self.slope == "rising" else -1.0
        previous, self._previous = self._previous, signal[-1]
        return crossings(sign * np.concatenate(([previous], signal)), sign * self.level) - 1

    def observe(self, block: Block) -> None:
        first = self.position
        self.origin = first - block.first
        self.history.write(
            {row: block[name] for row, name in enumerate(CHANNELS) if name in self.units}, block.size
        )
        if self.mode == "roll":
            return
        finished = self._base.advance(
            self._triggers(block), first, self.position, self._timing(), self.origin, self.mode == "single"
        )
        for sweep in finished if self.average > 1 else ():
            if sweep.first >= self._averaging_since:
                data = np.array([self.samples(row, sweep.first, sweep.end) for row in range(len(CHANNELS))])
                self.averaged = min(self.averaged + 1, int(self.average))
                if self.averaged == 1:
                    self.mean_sweep = data
                self.mean_sweep += (data - self.mean_sweep) / self.averaged

    def _lanes(self) -> list[list[int]]:
        """The cabled channels, with those of one unit from one instrument together, to be compared."""
        lanes: dict[object, list[int]] = {}
        for row, name in enumerate(CHANNELS):
            if name in self.units:
                instruments = frozenset(source.name for source in self.place.sources(name))
                lane = row if self.units[name] == EVENTS else (instruments, self.units[name])
                lanes.setdefault(lane, []).append(row)
        return list(lanes.values())

    def autoset(self, channels: Sequence[int] | None = None) -> dict[str, object]:
        """Knob values that frame the recent signals, one above another.

        Signals of one unit from one instrument share a scale and a zero. With `channels`, it gives only the
        scales and positions of those and of any that share them; otherwise the trigger and time base too.
        """
        lanes = self._lanes()
        cabled = sorted(row for rows in lanes for row in rows)
        recent = {row: self._recent(row, max(1.0, 10 * self.time_per_div)) for row in cabled}
        knobs: dict[str, object] = {}
        for lane, rows in enumerate(lanes):
            if not recent[rows[0]].size or (channels is not None and not set(rows) & set(channels)):
                continue
            low = min(float(recent[row].min()) for row in rows)
            high = max(float(recent[row].max()) for row in rows)
            height = 7.6 / len(lanes)
            size = max(high - low, float(self.units[CHANNELS[rows[0]]] == EVENTS)) or abs(high) or 0.02
            scale = min(max(one_two_five(size / height), 1e-15), 1e6)
            middle = 3.8 - height * (lane + 0.5) - (low + high) / 2 / scale
            for row in rows:
                knobs[f"scale_{row + 1}"] = scale
                knobs[f"position_{row + 1}"] = min(max(round(middle, 1), -10000.0), 10000.0)
                knobs[f"coupling_{row + 1}"] = "DC"
        if channels is None and cabled and recent[cabled[0]].size:
            knobs |= self._auto_timing(cabled[0], recent[cabled[0]].astype(np.float64))
        return knobs

    def _auto_timing(self, row: int, signal: Floats) -> dict[str, object]:
        level = min(max(float(f"{(signal.min() + signal.max()) / 2:.3g}"), -1e6), 1e6)
        knobs: dict[str, object] = {
            "mode": "auto",
            "source": CHANNELS[row],
            "level": level,
            "slope": "rising",
        }
        if "trigger" in self.units:
            knobs = {"mode": "auto", "source": "trigger"}
        rises = crossings(signal, level)
        if len(rises) > 1:  # three cycles, or for brief pulses twenty of their widths
            period = float(np.median(np.diff(rises)))
            width = min(3 * period, 20 * np.count_nonzero(signal > level) / len(rises))
            knobs["time_per_div"] = min(max(one_two_five(max(width, 50) * self.dt / 10), 1e-6), 2.0)
        return knobs
