"""Goldman's resting potential."""

import math

from vlab.plugin import (
    Bench,
    Result,
    Value,
    VlabError,
    Voltage,
    measurement,
)

from ..equations.bath import GAS_OVER_FARADAY
from ..equations.frankenhaeuser_huxley import FARADAY


@measurement(final="V", nernst="V")
def goldman_potential(bench: Bench, signal: Voltage = "") -> Result:
    """For `trace` of a Goldman membrane: his equation, with the pump as Moreton (1969) added it; and
    potassium's Nernst potential.
    """
    cell = bench[bench.source(signal).name]
    if not hasattr(cell, "sides"):
        raise VlabError("this theory is for a Goldman membrane", "theory")
    (inwards, outwards), thermal = cell.sides, GAS_OVER_FARADAY * cell.temperature
    v = thermal * math.log(inwards / outwards)
    for _ in range(500 if cell.pump else 0):
        extra = thermal * cell.pump / (FARADAY * v)
        v = (v + thermal * math.log(max((inwards + extra) / (outwards + extra), 1e-9))) / 2
    return Result(
        {
            "final": Value(v, "V"),
            "nernst": Value(thermal * math.log(cell.potassium_out / cell.potassium_in), "V"),
        }
    )
