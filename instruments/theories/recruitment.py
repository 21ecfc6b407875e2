"""Recruitment in a whole nerve."""

import math
from typing import Annotated

from vlab.plugin import Bench, Result, Stimulator, Value, instrument, measurement

from ..equations import sciatic


@measurement(recruited="")
def threshold_distribution(
    bench: Bench, nerve: Annotated[str, instrument("nerve_trunk")] = "", stimulus: Stimulator = ""
) -> Result:
    """For `recruitment`: each fibre's Gaussian chance of firing, weighted by the height of its spike."""
    trunk, pulse = bench[nerve], bench[stimulus]
    if trunk.lidocaine or pulse.shape != "rectangular" or pulse.pulses > 1 or pulse.offset:
        return Result({"recruited": Value(math.nan)}, note="it holds for one rectangular pulse, and no drug")
    reach = -abs(pulse.amplitude) * math.expm1(-pulse.duration / trunk.time_constant) / trunk.rheobase
    thresholds, spreads, _, heights, _ = (column[: trunk.fibres] for column in sciatic.fibres())
    scores = (reach / thresholds - 1) / (max(trunk.spread, 1e-12) * spreads)
    chances = [math.erfc(-score / math.sqrt(2)) / 2 for score in scores]
    return Result({"recruited": Value(float(heights @ chances / heights.sum()))})
