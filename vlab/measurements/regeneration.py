"""Telling a spike from a membrane that is merely pushed across the detector's level."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from ..core.instrument import controls
from ..core.parts import Output
from ..engine.bench import Bench
from ..engine.commands import Add, Connect, Set
from ..engine.patch import Patch, owner
from ..engine.trials import Trials

JUMP, ACROSS = 10e-3, 0.025  # a spike adds so many volts between that share below its threshold and above it
GRADED = "the response is graded, and not all or none: the stimulus alone carries it to the spike level"


def voltage_of(patch: Patch, response: str) -> str:
    """The voltage whose crossing of a level is the response. Empty for a model whose spikes are declared."""
    name = owner(response)
    by_level = {"spike_level", "ttx"} & controls(patch.settings(name).cls).keys()
    outputs = [each for each in (f"{name}.voltage", f"{name}.voltage_2") if each in patch.paths(Output)]
    return outputs[0] if by_level and outputs and response.endswith(".spikes") else ""


def _run(patch: Patch, seed: int, trial: int, port: str, duration: float) -> np.ndarray:
    trials = Trials(patch, seed, 1, max(1, round(duration / patch.dt)), trial, 1, lambda: None)
    return np.asarray(trials.record([port])[port][0])


def jumps(
    bench: Bench,
    knob: str,
    found: float,
    trial: int,
    response: str,
    span: Callable[[Patch], tuple[float, float]],
) -> bool:
    """Whether the peak, within a span of time, jumps as the knob passes the threshold that was found."""
    if not (port := voltage_of(bench.patch, response)):
        return True
    low, high = bench.patch.knob(knob).limits(bench.patch.signal_unit(knob))  # type: ignore[attr-defined]
    peaks = []
    for share in (-ACROSS, -1e-3, 1e-3, ACROSS):
        patch = bench.patch.after([Set({knob: min(max(found * (1 + share), low), high)})])
        begin, end = span(patch)
        peaks.append(
            _run(patch, bench.seed, trial, port, end)[
                min(round(begin / patch.dt), round(end / patch.dt) - 1) :
            ].max()
        )
    return bool(np.ptp(peaks) > JUMP)


@lru_cache(64)
def _is_excitable(kind: str, knobs: tuple[tuple[str, object], ...], dt: float) -> bool:
    pulse = Add(
        "stim", "pulse_generator", {"mode": "once", "duration": max(5e-4, 2 * dt), "amplitude": "1 pA"}
    )
    patch = Patch(dt).after([Add("it", kind, dict(knobs)), pulse, Connect("stim.out", "it.current")])

    def driven(amplitude: float, port: str) -> np.ndarray:
        return _run(patch.after([Set({"stim.amplitude": amplitude})]), 0, 0, port, 0.02 + 4 * dt)

    weak, strong = 1e-14, 1.0
    while strong > (1 + ACROSS) * weak:
        middle = (weak * strong) ** 0.5
        weak, strong = (weak, middle) if len(driven(middle, "it.spikes")) else (middle, strong)
    if driven(strong, "it.spikes")[:1].sum() > 0.015:  # so long after the pulse, it was not pushed
        return True
    port = voltage_of(patch, "it.spikes")
    peaks = [
        driven(each, port).max()
        for each in (weak * (1 - ACROSS / 2), weak, strong, strong * (1 + ACROSS / 2))
    ]
    # One that fires by itself has no threshold to test.
    return bool(weak == 1e-14 or np.ptp(peaks) > JUMP)


def rests_above_its_level(patch: Patch, response: str) -> bool:
    port = voltage_of(patch, response)
    return bool(port and _run(patch, 0, 0, port, patch.dt)[0] > -0.03)


def objection(patch: Patch, response: str) -> str:
    """Why a response's events are no spikes, if its preparation, tried on its own, cannot give one."""
    if not voltage_of(patch, response):
        return ""
    name = owner(response)
    if _is_excitable(patch.settings(name).cls.kind, tuple(patch.knobs_of(name).items()), patch.dt):
        return ""
    return f"{name} cannot give an all-or-none spike, so whatever reaches its spike level was pushed there"
