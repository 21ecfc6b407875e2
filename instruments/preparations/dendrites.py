"""Rall's dendrites."""

import math
from collections.abc import Mapping

import numpy as np

from vlab.plugin import Axis, Count, Floats, Input, Instrument, Knob, Output, Plot, Series, array, constant

from . import compartments as row

CHAIN = 10
PARTS = 20  # of the trunk, and of each daughter


class RallDendrite(Instrument):
    """Rall's (1964) chain of ten compartments, each 0.2 length constants long. The first is the soma.

        τ dVi/dt = −Vi + (Vi−1 − 2Vi + Vi+1)/0.2² + Ei (excitatory − Vi) + Ji (inhibitory − Vi)

    V is the depolarisation from rest. The synaptic conductances E and J are in units of a compartment's
    resting conductance. The four excitatory inputs A to D reach compartments (2, 3), (4, 5), (6, 7) and
    (8, 9).
    """

    title = "Rall's dendrite"
    group = "Preparations"
    display = "plot"

    time_constant = Knob("5 ms", "0.5 ms", "200 ms", "Of the membrane, τ.", main=True, log=True)
    inhibited = Count(1, 1, CHAIN, "The compartment that inhibition reaches.", main=True)
    excitatory = Knob("70 mV", "1 mV", "150 mV", "Reversal potential of excitation, from rest.")
    inhibitory = Knob("0 mV", "-50 mV", "20 mV", "That of inhibition; at 0 it only shunts.")

    a = Input("", "Excitatory conductance in compartments 2 and 3.", typical="1")
    b = Input("", "In 4 and 5.", typical="1")
    c = Input("", "In 6 and 7.", typical="1")
    d = Input("", "In 8 and 9.", typical="1")
    inhibition = Input("", "Inhibitory conductance.", typical="5")
    voltage = Output("V", "Depolarisation of the soma.")

    @array
    def cells(self) -> int:
        return row.PASSIVE_LENGTH

    def step(self) -> None:
        cells, inputs = self.cells, (0.0, self.a, self.b, self.c, self.d, 0.0)
        self.voltage = cells[0]
        for i in range(CHAIN):
            e, j = (
                max(inputs[(i + 1) // 2], 0.0),
                max(self.inhibition, 0.0) if i + 1 == self.inhibited else 0.0,
            )
            cells[row.DRIVE + i] = (
                e * (self.excitatory - cells[i]) + j * (self.inhibitory - cells[i]) - cells[i]
            )
            cells[row.LOAD + i] = self.time_constant / self.dt + (1 + e + j) / 2
            cells[row.LINK + i] = 1 / 0.2**2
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


class BranchedDendrite(Instrument):
    """A passive trunk that forks into equal daughters, each part half a length constant long.

    Rall (1959) showed that if the daughters' diameters to the power 3/2 add up to the trunk's, the tree is
    to a current at its root just one cylinder. The membrane has 5 kΩ·cm² and 1 µF/cm², and the cytoplasm
    100 Ω·cm.
    """

    group = "Preparations"

    trunk = Knob("4 um", "0.2 um", "50 um", "Diameter of the trunk.", main=True, log=True)
    daughter = Knob("2.52 um", "0.1 um", "50 um", "Diameter of each daughter.", main=True, log=True)
    daughters = Count(2, 1, 10, "How many there are.", main=True)

    current = Input("A", "Injected at the root.", typical="0.1 nA")
    voltage = Output("V", "Depolarisation at the root.")

    time_constant = 5e-3

    @array
    def cells(self) -> int:
        return row.PASSIVE_LENGTH

    @constant
    def conductances(self) -> tuple[float, float]:
        """Of an endless trunk, and of all the daughters if they were endless: π d^(3/2) / (2 √(Rm Ri))."""
        trunk, daughter = (math.pi * d**1.5 / (2 * math.sqrt(0.5 * 1.0)) for d in (self.trunk, self.daughter))
        return trunk, self.daughters * daughter

    @constant
    def steps_in_tau(self) -> float:
        return self.time_constant / self.dt

    def step(self) -> None:
        cells, size, dz = self.cells, 2 * PARTS + 1, 0.5 / PARTS
        self.voltage, behind = cells[0], 0.0
        for i in range(size):  # equal daughters are at equal voltages, so one row stands for them all
            ahead = self.conductances[0] if i < PARTS else self.conductances[1] if i < size - 1 else 0.0
            leak = (behind + ahead) * dz / 2
            cells[row.DRIVE + i] = (self.current if i == 0 else 0.0) - leak * cells[i]
            cells[row.LOAD + i] = leak * (self.steps_in_tau + 0.5)
            cells[row.LINK + i], behind = ahead / dz, ahead
        row.solve(cells, size)
