"""Exploring a reduced membrane's phase plane."""

import math
from typing import Annotated

import numpy as np

from ..core.errors import VlabError
from ..core.views import Floats, Plot
from ..engine.bench import Bench, simulation_of
from .arguments import Seconds, instrument
from .definition import measurement
from .results import Result, Value
from .sweeps import fresh_trials, linger

Plane = Annotated[str, instrument("phase_plane")]


def _escape(v: Floats, width: float, dt: float) -> tuple[float, float]:
    """Leaving a saddle, speed is proportional to distance: the intercept is the saddle, and the slope p1."""
    v = v[: int(np.argmax(v > -0.03)) or None]
    speed, middle = np.diff(v) / dt, (v[1:] + v[:-1]) / 2
    slowest = int(np.abs(speed).argmin())
    distance = np.where(np.arange(len(speed)) > slowest, middle - middle[slowest], 0.0)
    near = (distance > 3e-4 * width) & (distance < 3e-3 * width)
    if near.sum() < 3:
        return math.nan, math.nan
    rate, offset = np.polyfit(middle[near], speed[near], 1)
    return -offset / rate, rate


@measurement(rest="V", saddle="V", excited="V", escape_rate="Hz")
def phase_portrait(bench: Bench, meter: Plane = "", duration: Seconds = 0.05) -> Result:
    """Launches trajectories on each side of the separatrix, and finds the singular points from where they go.

    The saddle is where a trajectory launched on the separatrix lingers, and `escape_rate` is how fast it
    leaves.
    """
    plane = bench[meter]
    source, portrait = plane.preparation(), plane.portrait()
    if not source or not hasattr(source.instrument, "plateau"):
        raise VlabError("cable a reduced membrane's voltage and sigma to its x and y first", meter)
    name, (across, up) = source.name, (axis.limits for axis in portrait.model.axes(True))

    def launch(x: float, y: float, shown: bool) -> np.ndarray:
        bench.set({f"{name}.launch_x": x, f"{name}.launch_y": y})
        for button in [f"{name}.launch", *[f"{meter}.begin"] * shown]:
            bench.press(button)
        with simulation_of(bench).pace.hurried():
            v = bench.run(max(duration, plane.span), [f"{name}.voltage"])[f"{name}.voltage"]
        linger(bench, 0.25 * shown)
        return np.asarray(v)

    kept = {f"{name}.{knob}": bench.patch.written(f"{name}.{knob}") for knob in ("launch_x", "launch_y")}
    with bench.turned(
        kept | {f"{name}.plateau": "off", f"{name}.voltage_noise": 0.0, f"{name}.channels": "off"}
    ):
        bench.reset(fresh_trials(bench, 1))
        bench.press(f"{meter}.begin")
        for y in (0.05 * up[1], 0.95 * up[1]):
            low, high = across[0] - 0.02, across[1] + 0.02
            for _ in range(22):
                middle = (low + high) / 2
                low, high = (low, middle) if launch(middle, y, False)[-1] > -0.03 else (middle, high)
            ends = [
                launch(low + share * (across[1] - across[0]), y, True)[-1]
                for share in (-0.2, -0.03, 0.03, 0.2)
            ]
        lingering = launch(high + 1e-5 * (across[1] - across[0]), y, False)
        with simulation_of(bench).lock:
            plot = plane.plot()
    saddle, rate = _escape(lingering, across[1] - across[0], bench.dt)
    values = {
        "rest": Value(ends[0], "V"),
        "saddle": Value(saddle, "V"),
        "excited": Value(ends[-1], "V"),
    }
    return Result(values | {"escape_rate": Value(rate, "Hz")}, Plot(plot.x, plot.y, plot.series))
