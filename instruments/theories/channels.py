"""Independent channels under clamp."""

import math

import numpy as np

from vlab.plugin import Bench, Plot, Result, Series, Value, VlabError, Voltage, measurement

from ..equations import hodgkin_huxley as hh
from ..preparations.membranes.channel_patch import ChannelPatch


@measurement(mean="", variance="")
def binomial_channels(bench: Bench, measured: Result, signal: Voltage = "") -> Result:
    """For `fluctuation` of the open channels in a clamped patch: the binomial law, with mean Np and
    variance Np(1 − p).
    """
    from scipy.special import bdtr

    source = bench.source(signal)
    patch = source.instrument
    if not isinstance(patch, ChannelPatch) or patch.clamp == math.inf or not source.output.startswith("open"):
        raise VlabError("this theory is for open_na or open_k of a clamped patch of channels", "theory")
    gates, sodium = hh.steady(patch.clamp), source.output == "open_na"
    count, p = int(patch.channels[not sodium]), gates.m**3 * gates.h if sodium else gates.n**4
    values = {"mean": Value(count * p), "variance": Value(count * p * (1 - p))}
    if not measured.plot:
        return Result(values)
    bars = measured.plot.series[0]
    shares = np.diff(np.where(bars.x < 0, 0.0, bdtr(np.floor(bars.x).clip(0, count), count, p)))
    return Result(
        values, Plot(measured.plot.x, measured.plot.y, [Series(bars.middles, shares, "binomial law")])
    )
