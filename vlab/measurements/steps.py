"""A recorded cell's answers to a family of steps: its f–I and I–V curves."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..core.errors import VlabError
from ..core.views import Floats
from ..reading import Channel
from .channels import paired

Found = dict[str, Any]
_LATE = 0.2  # of a step: its last part, over which the response counts as steady
_SURGE = 0.5e-3  # seconds of a voltage step in which the current is the capacitance's


class Step(NamedTuple):
    level: float
    begin: float  # seconds into the sweep
    end: float


def _longest(mask: Any) -> tuple[int, int]:
    edges = np.flatnonzero(np.diff(np.concatenate([[0], mask, [0]])))
    lengths = edges[1::2] - edges[::2]
    return (int(edges[2 * lengths.argmax()]), int(edges[2 * lengths.argmax() + 1])) if len(edges) else (0, 0)


def _window(change: Floats, dt: float) -> tuple[float, float] | None:
    """The longest stretch in which a command is well away from zero; None if it has none."""
    size = np.abs(change)
    noise = float(np.median(np.abs(np.diff(change)))) if len(change) > 1 else 0.0
    if not len(size) or size.max() <= 12 * noise or size.max() == 0:
        return None
    begin, end = _longest(size > max(6 * noise, 0.02 * size.max()))
    return (begin * dt, end * dt) if end - begin > 2 else None


def steps_in(command: Channel, start: float | None = None, stop: float | None = None) -> list[Step]:
    """The step is where the sweeps differ from each other; or else where each leaves its start."""
    sweeps = command.apart()
    windows: list[tuple[float, float] | None] = [None] * len(sweeps)
    if len({(len(each.sweeps[0]), each.dt) for each in sweeps}) == 1:
        means = [each.mean() for each in command.sweeps]
        change = command.sweeps[int(np.argmax(means))] - command.sweeps[int(np.argmin(means))]
        windows = [_window(change - change[0], command.dt)] * len(sweeps)
    if not windows[0]:
        windows = [_window(each.sweeps[0] - each.sweeps[0][:1], each.dt) for each in sweeps]
    known = [each for each in windows if each]
    if not known and (start is None or stop is None):
        raise VlabError(
            f"{command.name} has no step; choose another with --with-channel, or give --start and --stop"
        )
    found = []
    for each, window in zip(sweeps, windows, strict=True):
        begin, end = window or (known or [(0.0, 0.0)])[0]
        begin, end = begin if start is None else start, end if stop is None else stop
        values = each.sweeps[0][round(begin / each.dt) : round(end / each.dt)]
        if len(values) < 3 or end > (len(each.sweeps[0]) + 0.5) * each.dt:
            raise VlabError(
                f"sweep {each.numbers[0]} does not last through the step; change --start and --stop"
            )
        parts = [float(np.median(part)) for part in np.array_split(values, min(5, len(values)))]
        if np.ptp(parts) > 0.05 * max(float(np.ptp(one)) for one in command.sweeps if len(one)):
            raise VlabError(
                f"{command.name} is not steady in sweep {each.numbers[0]}, as in a ramp; "
                "give the --start and --stop of a step"
            )
        found.append(Step(float(np.median(values)), begin, end))
    return found


def _with_steps(response: Channel, command: Channel, steps: list[Step]) -> list[tuple[Channel, Step]]:
    by_number = dict(zip(command.numbers, steps, strict=True))
    return [(one, by_number[other.numbers[0]]) for one, other in paired(response, command)]


def rate_against_current(train: Channel, command: Channel, steps: list[Step]) -> Found:
    pairs = _with_steps(train, command, steps)
    within = [(t := one.sweeps[0] - one.start)[(t >= step.begin) & (t < step.end)] for one, step in pairs]
    currents = np.array([step.level for _, step in pairs])
    counts = np.array([len(each) for each in within])
    fired, silent = currents[counts > 0], currents[counts == 0]
    # The rheobase lies between the largest step that failed and the least that fired.
    least = float(fired.min()) if len(fired) else math.nan
    below = silent[silent < least]
    note = "no step fired it" if not len(fired) else "" if len(below) else "even the least step fired it"
    return {
        "channel": train.name,
        "sweeps": [one.numbers[0] for one, _ in pairs],
        "currents": currents,
        "spike_counts": counts,
        "rates": counts / np.array([step.end - step.begin for _, step in pairs]),
        "first_rates": np.array([1 / (each[1] - each[0]) if len(each) > 1 else math.nan for each in within]),
        "rheobase": least if len(below) else math.nan,
        "rheobase_above": float(below.max()) if len(below) else math.nan,
        "start": steps[0].begin,
        "stop": steps[0].end,
        "note": note,
    }


def current_against_voltage(
    response: Channel, command: Channel, steps: list[Step], train: Channel | None
) -> Found:
    """A step with one of the spikes of `train` in it has no steady voltage."""
    fired = rate_against_current(train, command, steps)["spike_counts"] > 0 if train else False
    pairs, late, peaks = _with_steps(response, command, steps), [], []
    for one, step in pairs:
        during = one.sweeps[0][round(step.begin / one.dt) : round(step.end / one.dt)]
        whole = len(during) >= round((step.end - step.begin) / one.dt) - 1
        late.append(during[-math.ceil(_LATE * len(during)) :].mean() if whole else math.nan)
        peaks.append(during[min(round(_SURGE / one.dt), len(during) - 1) :].min() if whole else math.nan)
    levels, clamped = np.array([step.level for _, step in pairs]), command.unit == "V"
    steady = np.where(fired, np.nan, late)
    currents, voltages = (steady, levels) if clamped else (levels, steady)
    # Of the steps that hyperpolarise, where fewest channels open.
    holding = float(command.sweeps[0][0])
    near = np.isfinite(steady) & (levels <= holding + 1e-3 * np.ptp(levels))
    slope = math.nan
    if len(set(levels[near])) > 1:
        slope = float(np.polyfit(levels[near], steady[near], 1)[0])
    resistance = (1 / slope if clamped else slope) if slope > 0 else math.nan
    found: Found = {
        "channel": response.name,
        "sweeps": [one.numbers[0] for one, _ in pairs],
        "clamp": "voltage" if clamped else "current",
    }
    found |= {"voltages": voltages, "currents": currents, "resistance": resistance}
    note = (
        ""
        if slope > 0
        else "a resistance needs two steps at or below the holding level, with a rising line through them"
    )
    return (
        found
        | {"start": steps[0].begin, "stop": steps[0].end, "note": note}
        | ({"peak_currents": np.array(peaks)} if clamped else {})
    )
