"""The squid axon along its length."""

import math
from collections.abc import Collection, Mapping

import numpy as np

from vlab.plugin import (
    EVENTS,
    Count,
    Floats,
    Input,
    Knob,
    Output,
    Plot,
    State,
    Switch,
    VlabError,
    array,
    constant,
    show,
)

from ...equations import compartments as row
from ...equations import hodgkin_huxley as hh
from ...equations.bath import Bathed
from ...equations.compartments import profile

RESTING_CONDUCTANCE = 6.8  # S/m²


class AxonCable(Bathed):
    """A length of squid axon with sealed ends, after Hodgkin and Huxley (1952).

        (diameter/4 resistivity) ∂²V/∂x² = C ∂V/∂t + ionic current

    The membrane is that of the squid axon. With `leak_only` it has no sodium or potassium channels, and is
    the passive cable of Kelvin and of Hodgkin and Rushton (1946), at rest at −65 mV. `passive` only holds the
    gates still, so the channels that are open at rest go on conducting. Its screen shows the voltage along
    it: use slow motion.
    """

    display = "plot"

    diameter = Knob("476 um", "0.5 um", "2 mm", "Of the axon.", main=True, log=True)
    electrode_1 = Knob(
        "2 cm", "0 cm", "100 cm", "Place of the first recording electrode.", main=True, step=0.1
    )
    electrode_2 = Knob("4 cm", "0 cm", "100 cm", "Place of the second.", main=True, step=0.1)
    passive = Switch(False, "Hold the gates still. The channels that are open stay open.")
    leak_only = Switch(False, "A truly passive cable, with only its capacitance and its leak.", main=True)
    electrode_3 = Knob("0 cm", "0 cm", "100 cm", "Place of the third recording electrode.", step=0.1)
    capacitance = Knob("1 uF/cm2", "0.01 uF/cm2", "100 uF/cm2", "Of the membrane.", log=True)
    length = Knob("6 cm", "0.1 mm", "100 cm", "Of the axon.", log=True)
    resistivity = Knob("35.4 ohm*cm", "1 ohm*cm", "10000 ohm*cm", "Of the axoplasm.", log=True)
    site_2 = Knob("100 %", "0 %", "100 %", "Place of the second stimulating electrode, along the length.")
    compartments = Count(500, 10, row.MOST, "Into which it is divided.")
    spike_level = Knob("-35 mV", "-50 mV", "40 mV", "A spike is counted when electrode 2 rises through this.")

    current = Input("A", "Stimulus at the near end.", typical="20 uA")
    current_2 = Input("A", "Stimulus at the second site.", typical="20 uA")
    shunt = Input(
        "S", "A conductance to 0 V at the near end. A synapse works through it, with no cable.", main=False
    )
    shunt_2 = Input("S", "Likewise at the second site.", main=False)
    voltage_1 = Output("V", "At the first electrode.")
    voltage_2 = Output("V", "At the second electrode.")
    voltage_3 = Output("V", "At the third electrode.", main=False)
    spikes = Output(EVENTS, "Arrivals at the second electrode.")
    site_voltage = Output("V", "Where `current` enters.", main=False)
    site_voltage_2 = Output("V", "Where `current_2` enters.", main=False)

    armed = State(True)

    @array
    def cells(self) -> int:
        return row.LENGTH + int(self.compartments)  # a new length starts the axon afresh

    def check(self) -> None:
        for knob in ("electrode_1", "electrode_2", "electrode_3"):
            if getattr(self, knob) > self.length:
                raise VlabError(
                    f"{show(getattr(self, knob), 'm')} is beyond the end, "
                    f"at {show(self.length, 'm')}; move it in",
                    knob,
                )

    def caution(self, cabled: Collection[str]) -> str:
        length_constant = math.sqrt(self.diameter / (4 * self.resistivity * RESTING_CONDUCTANCE))
        if self.spacing > length_constant / 4:
            return (
                f"compartments {show(self.spacing, 'm', 2)} long are too coarse for a spike; use more of them"
            )
        return super().caution(cabled)

    def not_modelled(self) -> str:
        return "drugs, ions and temperature, while it has only its leak" if self.leak_only else ""

    @constant
    def membrane(self) -> hh.Membrane:
        membrane = self.bathed()._replace(capacitance=self.capacitance)
        if self.leak_only:
            return membrane._replace(g_na=0.0, g_k=0.0, e_leak=hh.resting_potential(hh.Membrane()))
        return membrane

    @constant
    def rest(self) -> float:
        return self.membrane.e_leak if self.leak_only else hh.resting_potential(self.membrane)

    @property
    def separation(self) -> float:
        return self.electrode_2 - self.electrode_1

    @property
    def site_capacitance(self) -> float:
        return self.membrane.capacitance * math.pi * self.diameter * self.spacing / 2

    @constant
    def spacing(self) -> float:
        return self.length / (self.compartments - 1)

    def start(self) -> None:
        row.rest(self.cells, int(self.compartments), self.rest, hh.resting_gates(self.membrane, self.rest))

    def step(self) -> None:
        cells, size, membrane, dx = self.cells, int(self.compartments), self.membrane, self.spacing
        self.voltage_1 = row.read(cells, size, self.electrode_1 / dx)
        self.voltage_2 = row.read(cells, size, self.electrode_2 / dx)
        self.voltage_3 = row.read(cells, size, self.electrode_3 / dx)
        area, link = math.pi * self.diameter * dx, math.pi * self.diameter**2 / (4 * self.resistivity * dx)
        gate_time, dt = 0.0 if self.passive else self.dt, self.dt
        if membrane.tea:  # two loops, so that the usual one does no work for the drug
            for i in range(size):
                row.excite(cells, i, membrane, area, gate_time, dt, True)
        else:
            for i in range(size):
                row.excite(cells, i, membrane, area, gate_time, dt, False)
        for i in range(size):
            cells[row.LINK + i] = link
        for end in (0, size - 1):  # these have half the membrane
            cells[row.DRIVE + end] /= 2
            cells[row.LOAD + end] /= 2
        row.inject(cells, size, 0.0, self.current)
        row.inject(cells, size, self.site_2 * (size - 1), self.current_2)
        row.shunt(cells, size, 0.0, self.shunt)
        row.shunt(cells, size, self.site_2 * (size - 1), self.shunt_2)
        self.site_voltage, self.site_voltage_2 = cells[0], row.read(cells, size, self.site_2 * (size - 1))
        row.solve(cells, size)
        after = row.read(cells, size, self.electrode_2 / dx)
        self.spikes, self.armed = hh.detect(self.voltage_2, after, self.spike_level, self.armed)

    def picture(self, state: Mapping[str, Floats]) -> Plot:
        x = np.linspace(0, self.length, int(self.compartments))
        v = state["cells"][: len(x)] if state else np.full(len(x), self.rest)
        electrodes = np.array([self.electrode_1, self.electrode_2, self.electrode_3])
        return profile(x, v, electrodes, fixed=not (self.passive or self.leak_only))
