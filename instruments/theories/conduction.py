"""The passive cable."""

import math
from typing import Annotated

from vlab.plugin import (
    Bench,
    Result,
    Value,
    instrument,
    measurement,
)

from ..equations import hodgkin_huxley as hh


@measurement(length_constant="m")
def passive_cable(bench: Bench, fibre: Annotated[str, instrument("axon_cable")] = "") -> Result:
    """For `conduction` in a long passive cable: λ = √(diameter / (4 × resistivity × resting conductance))."""
    cable = bench[fibre]
    g_na, g_k = hh.conductances(cable.membrane, hh.resting_gates(cable.membrane, cable.rest))
    conductance = g_na + g_k * hh.free_of_tea(cable.membrane, cable.rest) + cable.leak
    return Result(
        {"length_constant": Value(math.sqrt(cable.diameter / (4 * cable.resistivity * conductance)), "m")}
    )
