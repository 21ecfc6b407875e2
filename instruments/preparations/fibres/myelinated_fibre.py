"""Saltatory conduction."""

import math
from collections.abc import Mapping

import numpy as np

from vlab.plugin import (
    EVENTS,
    Choice,
    Count,
    Floats,
    Input,
    Instrument,
    Knob,
    Output,
    Plot,
    State,
    array,
    constant,
)

from ...equations import compartments as row
from ...equations import frankenhaeuser_huxley as fh
from ...equations import hodgkin_huxley as hh
from ...equations.compartments import profile

NODES, PARTS = 21, 5  # each internode is PARTS compartments
STRIDE = PARTS + 1
SIZE = (NODES - 1) * STRIDE + 1
NODE_LENGTH, RESISTIVITY = 3.183e-6, 1.0
MYELIN_CAPACITANCE, MYELIN_CONDUCTANCE, MYELIN_REST = 5e-5, 1.5e-2, -65e-3  # for a 10 µm fibre


class MyelinatedFibre(Instrument):
    """A myelinated fibre of 21 nodes, after Moore, Joyner, Brill, Waxman and Najar-Joa (1978).

    Nodes are 3.183 µm of squid membrane with ten times the conductances. At a diameter of 10 µm the
    internodes are 2 mm long, with 0.005 µF/cm² and 1.5 µS/cm²; their length and the myelin's thickness go
    with the diameter, as Rushton (1951) argued. A lesion thins the myelin of some internodes from node 10
    on.

    With toad nodes it has the structure of Goldman and Albus's (1968) fibre, as Williams (1973) gives it:
    Frankenhaeuser and Huxley's nodes between passive internodes. The thesis has none of their constants, so
    the sizes and the myelin stay as above. The gates have a Q10 of 3, from 20 °C.
    """

    group = "Preparations"
    display = "plot"

    diameter = Knob("10 um", "1 um", "25 um", "Of the axon.", main=True, log=True)
    temperature = Knob("18.5 degC", "0 degC", "45 degC", "Of the nodes.", main=True)
    myelin_left = Knob(
        "100 %", "0.5 %", "100 %", "Thickness of the myelin in the lesion.", main=True, log=True
    )
    nodes = Choice(("squid", "toad"), "The membrane of the nodes.")
    lesion = Count(1, 1, 8, "Internodes in the lesion.")
    electrode_1 = Knob(
        "5", "0", "20", "Place of the first electrode, in nodes; it may lie between two.", step=0.5
    )
    electrode_2 = Knob("15", "0", "20", "Place of the second.", step=0.5)

    current = Input("A", "Stimulus at node 0.", typical="4 nA")
    shunt = Input(
        "S", "A conductance to 0 V at node 0. A synapse works through it, with no cable.", main=False
    )
    voltage_1 = Output("V", "At the first electrode.")
    voltage_2 = Output("V", "At the second electrode.")
    spikes = Output(EVENTS, "Rises through −20 mV at the second electrode.")
    site_voltage = Output("V", "Where the current enters.", main=False)

    armed = State(True)

    @array
    def cells(self) -> int:
        return row.LENGTH

    @array
    def toad_gates(self) -> int:
        """Four for each node. A change of membrane changes this length, which starts the fibre afresh."""
        return 4 * NODES if self.nodes == "toad" else 0

    @property
    def longest_step(self) -> float:
        return 1e-6 if self.nodes == "toad" else 5e-6

    @constant
    def internode(self) -> float:
        return 200 * self.diameter

    @property
    def separation(self) -> float:
        return (self.electrode_2 - self.electrode_1) * (self.internode + NODE_LENGTH)

    @property
    def site_capacitance(self) -> float:
        capacitance = fh.CAPACITANCE if self.nodes == "toad" else self.membrane.capacitance
        return capacitance * math.pi * self.diameter * NODE_LENGTH

    @constant
    def membrane(self) -> hh.Membrane:
        return hh.Membrane(hh.rate_factor(self.temperature), 30.0, -54.3e-3, 12000.0, g_k=3600.0)

    @constant
    def rest(self) -> float:
        return fh.RESTING_POTENTIAL if self.nodes == "toad" else hh.resting_potential(self.membrane)

    @constant
    def myelin_rest(self) -> float:
        return self.rest if self.nodes == "toad" else MYELIN_REST

    @constant
    def toad_span(self) -> float:
        """The time by which a toad node's gates move on in a step, in ms at 20 °C."""
        return 1e3 * self.dt * hh.rate_factor(self.temperature) / hh.rate_factor(fh.TEMPERATURE)

    @constant
    def places(self) -> tuple[float, float]:
        """The electrodes, counted in compartments."""
        first, second = np.interp([self.electrode_1, self.electrode_2], _positions(), np.arange(SIZE))
        return first, second

    def start(self) -> None:
        row.rest(self.cells, SIZE, self.rest, hh.steady(self.rest))
        for node in range(NODES if self.nodes == "toad" else 0):
            store_gates(self, node, fh.steady(self.rest))

    def step(self) -> None:
        cells, dx = self.cells, self.internode / PARTS
        self.voltage_1, self.voltage_2 = (
            row.read(cells, SIZE, self.places[0]),
            row.read(cells, SIZE, self.places[1]),
        )
        section = math.pi * self.diameter**2 / (4 * RESISTIVITY)
        area = math.pi * self.diameter * NODE_LENGTH
        if self.nodes == "toad":
            for node in range(NODES):
                excite_toad_node(self, node, area)
        else:
            for node in range(NODES):
                row.excite(cells, node * STRIDE, self.membrane, area, self.dt, self.dt, False)
        for node in range(NODES - 1):
            thickness = self.diameter / 10e-6 * (self.myelin_left if 10 <= node < 10 + self.lesion else 1.0)
            sheath = math.pi * self.diameter * dx / thickness
            for i in range(node * STRIDE + 1, (node + 1) * STRIDE):
                cells[row.DRIVE + i] = sheath * MYELIN_CONDUCTANCE * (self.myelin_rest - cells[i])
                cells[row.LOAD + i] = sheath * (MYELIN_CAPACITANCE / self.dt + MYELIN_CONDUCTANCE / 2)
                cells[row.LINK + i] = section / dx
            for i in (node * STRIDE, node * STRIDE + PARTS):
                cells[row.LINK + i] = 2 * section / (dx + NODE_LENGTH)
        row.inject(cells, SIZE, 0.0, self.current)
        row.shunt(cells, SIZE, 0.0, self.shunt)
        self.site_voltage = cells[0]
        row.solve(cells, SIZE)
        self.spikes, self.armed = hh.detect(
            self.voltage_2, row.read(cells, SIZE, self.places[1]), -20e-3, self.armed
        )

    def picture(self, state: Mapping[str, Floats]) -> Plot:
        v = state["cells"][:SIZE] if state else np.full(SIZE, self.rest)
        return profile(
            _positions() * self.internode, v, np.array([self.electrode_1, self.electrode_2]) * self.internode
        )


def store_gates(self: MyelinatedFibre, node: int, gates: fh.Gates) -> None:
    stored, first = self.toad_gates, 4 * node
    stored[first], stored[first + 1], stored[first + 2], stored[first + 3] = gates


def excite_toad_node(self: MyelinatedFibre, node: int, area: float) -> None:
    """As `compartments.excite`, for Frankenhaeuser and Huxley's membrane."""
    stored, first, i = self.toad_gates, 4 * node, node * STRIDE
    v, gates = self.cells[i], fh.Gates(stored[first], stored[first + 1], stored[first + 2], stored[first + 3])
    gates = fh.advance_gates(v, gates, self.toad_span)
    store_gates(self, node, gates)
    i_na, i_k, slope = fh.currents(v, gates)
    self.cells[row.DRIVE + i] = -area * (i_na + i_k + fh.G_LEAK * (v - fh.E_LEAK))
    self.cells[row.LOAD + i] = area * (fh.CAPACITANCE / self.dt + (slope + fh.G_LEAK) / 2)


def _positions() -> Floats:
    """Of the compartments, in internodes."""
    node, part = np.divmod(np.arange(SIZE), STRIDE)
    return np.asarray(node + np.where(part, (part - 0.5) / PARTS, 0.0))
