"""The quantal hypothesis."""

import math

import numpy as np

from vlab.plugin import Bench, Plot, Result, Series, Value, VlabError, Voltage, measurement

from ..preparations.membranes.neuromuscular_junction import NeuromuscularJunction


@measurement(by_failures="", by_ratio="", by_variance="", mean="V", miniature="V", apparent="")
def binomial_release(bench: Bench, measured: Result, signal: Voltage = "") -> Result:
    """For `quantal_content`: np quanta that add linearly. The curve has a Gaussian peak for each number of
    them.
    """
    from scipy.special import ndtr
    from scipy.stats import binom

    junction = bench.source(signal).instrument
    if not isinstance(junction, NeuromuscularJunction):
        raise VlabError("this theory is for a neuromuscular junction's voltage", "theory")
    conductance, decay = junction.drugged
    # The peak of a leaky capacitor's response to a current that decays exponentially.
    share = decay / junction.tau
    peak = share ** (1 / (1 - share)) if abs(share - 1) > 1e-6 else 1 / math.e
    unit = conductance * junction.resistance * (junction.reversal - junction.rest) * peak
    content = junction.release_sites * junction.probability
    values = dict.fromkeys(("by_failures", "by_ratio", "by_variance", "apparent"), Value(content))
    values |= {"mean": Value(content * unit, "V"), "miniature": Value(unit, "V")}
    if not (measured.plot and measured.plot.series):
        return Result(values)
    bars, quanta = measured.plot.series[0], np.arange(junction.release_sites + 1)[:, None]
    # The analyser's smoothing leaves about half of the noise.
    widths = np.sqrt(quanta * (junction.spread * unit) ** 2 + (junction.noise / 2) ** 2) + 1e-12
    weights = binom.pmf(quanta, junction.release_sites, junction.probability)
    shares = np.diff((weights * ndtr((bars.x - quanta * unit) / widths)).sum(axis=0))
    counts = shares * bars.y.sum() / max(shares.sum(), 1e-12)
    return Result(
        values, Plot(measured.plot.x, measured.plot.y, [Series(bars.middles, counts, "binomial law")])
    )
