"""What measurements share: fresh trials, single shots, and showing some of them to whoever watches."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import numpy as np

from ..core.views import Floats, Plot
from ..engine.bench import Bench, samples_in, simulation_of
from .arguments import Window

_LONGEST_SHOWN = 0.5  # seconds of a trial
previewer: ContextVar[Callable[[Plot], object]] = ContextVar("previewer", default=lambda plot: None)


def preview(plot: Plot) -> None:
    """Show a plot that is still filling in, if anyone is watching."""
    previewer.get()(plot)


def linger(bench: Bench, seconds: float) -> None:
    """Give anyone who is watching a moment to see the sweep."""
    simulation_of(bench).pace.linger(seconds)


def fresh_trials(bench: Bench, count: int) -> int:
    """The first of some trial numbers that no measurement on this bench has used."""
    simulation_of(bench).trials_used += count
    return simulation_of(bench).trials_used - count


def show_sweeps(bench: Bench, first: int, count: int, duration: float) -> None:
    """Run some of a measurement's trials on the bench itself, where the oscilloscope and a recording see
    them.
    """
    for trial in range(first, first + count):
        bench.reset(trial)
        bench.advance(samples_in(min(duration, _LONGEST_SHOWN), bench.dt))
        linger(bench, 0.07)


def first_responses(bench: Bench, response: str, trials: int, window: float, shown: int = 2) -> Floats:
    """The time of the first response in each of some fresh trials, or NaN."""
    first = fresh_trials(bench, trials)
    show_sweeps(bench, first, min(shown, trials), window)
    return bench.first_events(trials, window, response, first=first)


def fired_trials(
    bench: Bench, response: str, trials: int, window: float, spikes: int, shown: int = 2
) -> Floats:
    """For each of some fresh trials, 1 if it gave at least so many spikes and otherwise 0."""
    if spikes == 1:
        return as_array(np.isfinite(first_responses(bench, response, trials, window, shown)))
    first = fresh_trials(bench, trials)
    show_sweeps(bench, first, min(shown, trials), window)
    trains = bench.trials(trials, window, [response], first=first)[response]
    return as_array([len(times) >= spikes for times in trains])


@contextmanager
def single_shot(bench: Bench, stimulus: str, *knobs: str) -> Iterator[None]:
    """Have a pulse generator fire once in each trial. Afterwards it and the other knobs named go back."""
    with bench.turned({f"{stimulus}.mode": "once"} | {knob: bench.patch.written(knob) for knob in knobs}):
        yield


def response_window(bench: Bench, stimulus: str, window: Window = None) -> float:
    """From time zero until `window`, by default 15 ms, after the last pulse ends."""
    pulse = bench[stimulus]
    train = (pulse.pulses - 1) * pulse.interval + pulse.duration
    return float(pulse.delay + train + (0.015 if window is None else window))


def as_array(values: object) -> Floats:
    return np.asarray(values, dtype=np.float64)
