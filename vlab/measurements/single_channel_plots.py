"""The pictures of single-channel work, which meters and measurements share."""

import math

import numpy as np

from ..analysis.single_channels import Parabola, Peak, shares_between
from ..core.views import Axis, Floats, Plot, Series


def amplitude_plot(edges: Floats, counts: Floats, peaks: list[Peak], note: str = "") -> Plot:
    series = []
    if (used := np.flatnonzero(counts)).size:
        edges, total = edges[used[0] : used[-1] + 2], counts.sum()
        series.append(Series(edges, counts[used[0] : used[-1] + 1] / total, "measured", "bars"))
        if peaks:
            x = np.linspace(edges[0], edges[-1], 600)
            series.append(
                Series(x, np.sum([each.at(x) for each in peaks], axis=0) / total, "Gaussians", "fit")
            )
    return Plot(Axis("Current", "A"), Axis("Share of samples"), series, note)


def dwell_plot(
    dwells: Floats, dead_time: float, fit: tuple[Floats, Floats], kind: str, note: str = ""
) -> Plot:
    """On a logarithmic axis each exponential is a hump at its time constant (Sigworth and Sine 1987)."""
    series = []
    if dwells.size:
        count = math.ceil(8 * math.log10(dwells.max() / dead_time)) + 1
        edges = dead_time * 10 ** (np.arange(count + 1) / 8)
        series.append(Series(edges, np.histogram(dwells, edges)[0].astype(float), "measured", "bars"))
        if np.isfinite(fit[0]).all():
            fitted = len(dwells) * shares_between(edges - dead_time, *fit)
            series.append(Series(np.sqrt(edges[1:] * edges[:-1]), fitted, "exponentials", "fit"))
    return Plot(Axis(f"{kind.capitalize()} time", "s", log=True), Axis("Number"), series, note)


def variance_plot(mean: Floats, variance: Floats, fit: Parabola, note: str = "") -> Plot:
    every = len(mean) // 200 + 1
    series = [Series(mean[::every], variance[::every] * 1e24, "measured", "points")]
    if math.isfinite(fit.channels):
        x = np.linspace(mean.min(), mean.max(), 100)
        series.append(Series(x, fit.at(x) * 1e24, "parabola", "fit"))
    return Plot(Axis("Mean current", "A"), Axis("Variance in pA²"), series, note)
