"""From a column of times, which may be rounded, uneven or repeated, to an even grid."""

import math
from typing import NamedTuple

import numpy as np

from ...core import units
from ..given import Given, in_si
from ..take import Floats, UnstatedContent
from .table import Column, Table

_MOST_POINTS = 2_000_000  # that a short, uneven trace is spread over
_SHORTEST_INTERVAL = 0.5e-3  # seconds between spikes


def unevenness(times: Floats) -> int | None:
    """The first place where times leave an even grid by more than their rounding explains."""
    steps = np.diff(times)
    usual = float(np.median(steps[:: 1 + len(steps) // 100_000]))
    if usual <= 0:
        return int((steps <= 0).argmax()) + 1
    last = times[-1000:]
    digits = next((d for d in range(13) if np.abs(last - last.round(d)).max() < 1e-6 * usual), 12)
    slack = max(1.01 * 10.0**-digits, 0.01 * usual)
    steps -= usual
    if (odd := np.abs(steps, out=steps) > min(slack, 0.55 * usual)).any():
        return int(odd.argmax()) + 1
    del steps
    drift = np.linspace(times[0], times[-1], len(times))
    drift -= times
    return int(drift.argmax()) if np.abs(drift, out=drift).max() > min(slack, usual) else None


def restarts(times: Floats) -> list[int]:
    """Where the clock goes back to its start, as it does between sweeps that follow each other."""
    back = np.flatnonzero(times[1:] < times[:-1]) + 1
    runs = np.diff([0, *back, len(times)])
    return back.tolist() if (times[back] == times[0]).all() and runs.min() > 1 else []


class Grid(NamedTuple):
    dt: float
    start: float
    times: Floats | None = None  # of the rows, if they are not on it
    rows: int = 0  # that a signal has if it lasts to the end

    def sampled(self, values: Floats) -> Floats:
        if self.times is None or not len(values):
            return values
        times = self.times[: len(values)]
        last = np.append(np.diff(times) > 0, True)  # of the rows that share a time
        count = math.floor(units.steps(times[-1] - self.start, self.dt) + 1e-6) + 1
        return np.asarray(np.interp(self.start + np.arange(count) * self.dt, times[last], values[last]))


def _rounded_step(times: Floats, signal: Floats) -> float:
    """The step of an even clock that was printed with too few digits to tell its rows apart; or zero."""
    tied, index = np.diff(times) == 0, np.arange(len(times))
    if tied.mean() < 0.2 or tied.all() or not np.any(np.nan_to_num(np.diff(signal[: len(times)])[tied])):
        return 0.0
    step, offset = np.polyfit(index, times, 1)
    fits = np.abs(times - (offset + step * index)).max() <= 0.75 * np.diff(times).max()
    return float(f"{step:.{3 if len(times) < 1000 else 5}g}") if fits and len(times) > 20 else 0.0


def grid_of(table: Table, clock: Column, signal: Floats, unit: str, given: Given) -> Grid:
    """`signal` is one of the columns that it times."""
    times = table.without_gaps(clock)
    if len(times) < 2:
        raise table.fault(0, "one row is too few to show the time between samples; give at least two")
    start = float(in_si(times[0], unit))
    if unevenness(times) is None:
        return Grid(float(f"{in_si((times[-1] - times[0]) / (len(times) - 1), unit):.12g}"), start)
    if (back := np.diff(times) < 0).any() or times[-1] == times[0]:
        row = int(back.argmax()) + 1
        raise table.fault(
            row,
            f"time does not go on: it goes from {times[row - 1]:.10g} to {times[row]:.10g}; "
            "correct the row, or number the sweeps in a column of their own",
        )
    times = in_si(times, unit)
    if step := _rounded_step(times, signal):
        given.remark("The times have too few digits to tell the rows apart, and are taken to be even.")
        return Grid(given.dt() if given.sample_rate else step, start)
    steps = np.diff(times)[np.diff(times) > 0]
    usual = float(np.median(steps))
    is_regular = np.mean(np.abs(steps / usual - 1) < 0.02) >= 0.6 and len(steps) > 2
    if not is_regular and steps.min() > _SHORTEST_INTERVAL and not given.used & {"content", "columns"}:
        raise UnstatedContent(
            "the times are uneven, so the rows may be samples or spikes; "
            "give the content as 'samples' or 'spike times' or, with a trial "
            "in each row, 'spike times by rows'"
        )
    finest = (
        usual if is_regular and steps.min() > usual / 2 else float(np.quantile(steps, 0.05, method="lower"))
    )
    dt = float(f"{max(finest, (times[-1] - start) / max(_MOST_POINTS, 2 * len(times))):.6g}")
    if repeated := len(times) - 1 - len(steps):
        given.remark(f"Of rows with the same time, the last is kept ({repeated:,} left out).")
    if np.ptp(steps) > 0.01 * usual:
        least, most, step_used = (units.show(each, "s", 3) for each in (steps.min(), steps.max(), dt))
        given.remark(
            f"The steps in time go from {least} to {most}, so straight lines are drawn "
            f"through the rows and sampled every {step_used}."
        )
    return Grid(dt, start, times)
