"""A dendrite that forks."""

import math

from vlab.plugin import Count, Input, Instrument, Knob, Output, array, constant

from ...equations import compartments as row

PARTS = 20  # of the trunk, and of each daughter


class BranchedDendrite(Instrument):
    """A passive trunk that forks into equal daughters, each part half a length constant long.

    Rall (1959) showed that if the daughters' diameters to the power 3/2 add up to the trunk's, the tree is
    to a current at its root just one cylinder. The membrane has 5 kΩ·cm² and 1 µF/cm², and the cytoplasm
    100 Ω·cm.
    """

    group = "Preparations"
    counts_from_rest = True

    trunk = Knob("4 um", "0.2 um", "50 um", "Diameter of the trunk.", main=True, log=True)
    daughter = Knob("2.52 um", "0.1 um", "50 um", "Diameter of each daughter.", main=True, log=True)
    daughters = Count(2, 1, 10, "How many there are.", main=True)

    current = Input("A", "Injected at the root.", typical="0.1 nA")
    shunt = Input("S", "A conductance to rest. A synapse works through it, with no cable.", main=False)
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

    @property
    def site_capacitance(self) -> float:
        return self.time_constant * self.conductances[0] * 0.25 / PARTS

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
        row.shunt(cells, size, 0.0, self.shunt)
        row.solve(cells, size)
