"""Rall's chain of compartments."""

import math
from collections.abc import Mapping

import numpy as np

from vlab.plugin import Axis, Count, Floats, Input, Instrument, Knob, Output, Plot, Series, array, constant

from ...equations import compartments as row

CHAIN = 10


class RallDendrite(Instrument):
    """Rall's (1964) chain of ten compartments, each 0.2 length constants long. The first is the soma.

        τ dVi/dt = −Vi + (Vi−1 − 2Vi + Vi+1)/0.2² + Ei (excitatory − Vi) + Ji (inhibitory − Vi)

    V is the depolarisation from rest. The synaptic conductances E and J are in units of a compartment's
    resting conductance. The four excitatory inputs A to D reach compartments (2, 3), (4, 5), (6, 7) and
    (8, 9). With `flare` it is a tree that breaks the 3/2-power rule: the cable equation gains a term K ∂V/∂z.
    """

    title = "Rall's dendrite"
    group = "Preparations"
    display = "plot"

    time_constant = Knob("5 ms", "0.5 ms", "200 ms", "Of the membrane, τ.", main=True, log=True)
    inhibited = Count(1, 1, CHAIN, "The compartment that inhibition reaches.", main=True)
    excitatory = Knob("70 mV", "1 mV", "150 mV", "Reversal potential of excitation, from rest.")
    inhibitory = Knob("0 mV", "-50 mV", "20 mV", "That of inhibition; at 0 it only shunts.")

    flare = Knob(
        "0",
        "-3",
        "3",
        "Rall's K: the tree's membrane grows as exp(Kz) outwards; below 0 it tapers.",
        step=0.1,
    )

    a = Input("", "Excitatory conductance in compartments 2 and 3.", typical="1")
    b = Input("", "In 4 and 5.", typical="1")
    c = Input("", "In 6 and 7.", typical="1")
    d = Input("", "In 8 and 9.", typical="1")
    inhibition = Input("", "Inhibitory conductance.", typical="5")
    voltage = Output("V", "Depolarisation of the soma.")

    @constant
    def growth(self) -> float:
        """Over half a compartment."""
        return math.exp(0.1 * self.flare)

    @array
    def cells(self) -> int:
        return row.PASSIVE_LENGTH

    def step(self) -> None:
        cells, inputs = self.cells, (0.0, self.a, self.b, self.c, self.d, 0.0)
        self.voltage = cells[0]
        size, growth = 1.0, self.growth
        for i in range(CHAIN):
            e, j = (
                max(inputs[(i + 1) // 2], 0.0),
                max(self.inhibition, 0.0) if i + 1 == self.inhibited else 0.0,
            )
            cells[row.DRIVE + i] = size * (
                e * (self.excitatory - cells[i]) + j * (self.inhibitory - cells[i]) - cells[i]
            )
            cells[row.LOAD + i] = size * (self.time_constant / self.dt + (1 + e + j) / 2)
            cells[row.LINK + i] = size * growth * (1 / 0.2**2)
            size *= growth * growth
        row.solve(cells, CHAIN)

    def picture(self, state: Mapping[str, Floats]) -> Plot:
        bars = Series(
            np.linspace(0.5, CHAIN + 0.5, CHAIN + 1),
            state["cells"][:CHAIN] if state else np.zeros(CHAIN),
            style="bars",
        )
        return Plot(
            Axis("Compartment"),
            Axis("Depolarisation", "V", limits=(-0.02 * self.excitatory, 0.2 * self.excitatory)),
            [bars],
        )
