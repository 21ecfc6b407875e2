"""The ideal squid axon."""

from vlab.plugin import EVENTS, Input, Instrument, Knob, Output, State, constant

from . import hodgkin_huxley as hh
from .drawings import squid_axon


class SquidAxon(Instrument):
    """A space-clamped patch of squid giant axon, after Hodgkin and Huxley (1952).

        C dV/dt = I/area − gNa m³h (V − ENa) − gK n⁴ (V − EK) − gL (V − EL)
        dx/dt   = φ (αx (1 − x) − βx x)      for x = m, h, n
        φ       = 3^((T − 6.3 °C)/10)

    C is 1 µF/cm²; gNa and gK are 120 and 36 mS/cm²; ENa, EK and EL are 50, −77 and −54.387 mV.
    Positive current depolarises. Ionic currents are positive outwards.
    """

    group = "Preparations"

    area = Knob("1 cm2", "1e-9 cm2", "100 cm2", "Area of membrane.", main=True, log=True)
    temperature = Knob(
        "6.3 degC", "0 degC", "45 degC", "The gates move three times as fast 10 °C warmer.", main=True
    )
    leak = Knob("0.3 mS/cm2", "0 mS/cm2", "100 mS/cm2", "Leak conductance gL.", main=True, log=True)
    spike_level = Knob("-20 mV", "-50 mV", "40 mV", "A spike is counted when the voltage rises through this.")

    current = Input("A", "Stimulating current.", typical="20 uA")
    voltage = Output("V", "Membrane potential.")
    spikes = Output(EVENTS, "Action potentials.")
    m = Output("", "Sodium activation.", main=False)
    h = Output("", "Sodium inactivation: the share not inactivated.", main=False)
    n = Output("", "Potassium activation.", main=False)
    g_na = Output("S", "Sodium conductance.", main=False)
    g_k = Output("S", "Potassium conductance.", main=False)
    i_na = Output("A", "Sodium current.", main=False)
    i_k = Output("A", "Potassium current.", main=False)
    i_leak = Output("A", "Leak current.", main=False)

    v = State(0.0)
    gates = State(hh.Gates(0.0, 0.0, 0.0))
    armed = State(True)

    drawing = squid_axon

    @constant
    def membrane(self) -> hh.Membrane:
        return hh.Membrane(hh.rate_factor(self.temperature), self.leak)

    @constant
    def rest(self) -> float:
        return hh.resting_potential(self.membrane)

    def start(self) -> None:
        self.v, self.gates = self.rest, hh.steady(self.rest)

    def step(self) -> None:
        membrane, v, old = self.membrane, self.v, self.gates
        self.v, self.gates = hh.advance(membrane, v, old, self.current * (1 / self.area), self.dt)
        self.spikes, self.armed = hh.detect(v, self.v, self.spike_level, self.armed)

        # Outputs are for the start of the step, which lies midway between the old gates and the new.
        gates = hh.Gates((old.m + self.gates.m) / 2, (old.h + self.gates.h) / 2, (old.n + self.gates.n) / 2)
        g_na, g_k = hh.conductances(membrane, gates)
        self.voltage = v
        self.m, self.h, self.n = gates
        self.g_na, self.g_k = g_na * self.area, g_k * self.area
        self.i_na = self.g_na * (v - membrane.e_na)
        self.i_k = self.g_k * (v - membrane.e_k)
        self.i_leak = membrane.g_leak * self.area * (v - membrane.e_leak)
