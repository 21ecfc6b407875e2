"""What the theories of interval distributions share."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from vlab.plugin import Bench, Floats, Plot, Result, Series, Value, VlabError


def undriven(bench: Bench, output: str, *kinds: Any) -> Any:
    """The neuron that has this output, which must be of one of these kinds and left to itself."""
    source = bench.source(output)
    if not isinstance(source.instrument, kinds):
        names = " or ".join(each.kind for each in kinds)
        raise VlabError(f"this theory is for a {names}, and {output} is not on one", "theory")
    if source.sources("current"):
        raise VlabError(f"this theory allows no current; take the cable off {source.name}.current", "theory")
    return source.instrument


def renewal(
    measured: Result,
    dead: float,
    mean: float,
    variance: float,
    survivor: Callable[[Floats], Floats],
    name: str,
) -> Result:
    """A theory for `intervals` that are independent, and each a `dead` time and then a passage to threshold.

    `survivor` gives the chance that the passage lasts longer than each of some evenly spaced positive times.
    """
    values = {"mean": Value(dead + mean, "s"), "variation": Value(math.sqrt(variance) / (dead + mean))}
    values["serial_correlation"] = Value(0.0)
    view = measured.data.get("view")
    if not measured.plot or view not in ("histogram", "hazard", "serial"):
        return Result(values)
    if view == "serial":
        lags = measured.plot.series[0].x
        curve = Series(lags, np.zeros(len(lags)), "independence")
    else:
        edges = measured.data["edges"]
        left, free = np.ones(len(edges)), edges > dead
        if free.any():
            left[free] = survivor(edges[free] - dead)
        # Averaged over each bin, as the measurement is. In the far tail the hazard is lost in rounding.
        falling = left if view == "histogram" else np.log(np.where(left > 1e-4, left, np.nan))
        curve = Series((edges[:-1] + edges[1:]) / 2, -np.diff(falling) / edges[1], name)
    return Result(values, Plot(measured.plot.x, measured.plot.y, [curve]))
