"""The node of Ranvier."""

from vlab.plugin import EVENTS, Input, Instrument, Knob, Output, State

from ...equations import frankenhaeuser_huxley as fh
from ...equations.hodgkin_huxley import detect


class RanvierNode(Instrument):
    """A node of the toad's myelinated nerve at 20 °C, after Frankenhaeuser and Huxley (1964).

        C dV/dt = I/area − (PNa m²h + Pp p²) f(V, Na) − PK n² f(V, K) − gL (V − EL)

    f is Goldman's constant-field current. C is 2 µF/cm² and gL 30.3 mS/cm²; PNa, PK and Pp are 8, 1.2 and
    0.54 × 10⁻³ cm/s. It rests at −70 mV. A real node has about 60 µm²; the default of 1 cm² lets currents be
    read as densities. It is some five times as quick as the squid axon, and takes steps of 1 µs within
    each sample.
    """

    title = "Node of Ranvier"
    group = "Preparations"
    longest_step = 1e-6

    area = Knob("1 cm2", "1e-9 cm2", "100 cm2", "Area of membrane.", main=True, log=True)
    spike_level = Knob("-10 mV", "-50 mV", "40 mV", "A spike is counted when the voltage rises through this.")

    current = Input("A", "Stimulating current.", typical="1 mA")
    conductance = Input(
        "S", "A conductance to 0 V. A voltage clamp works through it, with no cable.", main=False
    )
    voltage = Output("V", "Membrane potential.")
    spikes = Output(EVENTS, "Action potentials.")
    m = Output("", "Sodium activation.", main=False)
    h = Output("", "Sodium inactivation: the share not inactivated.", main=False)
    n = Output("", "Potassium activation.", main=False)

    v = State(fh.RESTING_POTENTIAL)
    gates = State(fh.steady(fh.RESTING_POTENTIAL))
    armed = State(True)

    @property
    def rest(self) -> float:
        return fh.RESTING_POTENTIAL

    def step(self) -> None:
        v, old = self.v, self.gates
        self.gates = fh.advance_gates(v, old, 1e3 * self.dt)
        i_na, i_k, slope = fh.currents(v, self.gates)
        shunt = max(self.conductance, 0.0) * (1 / self.area)
        net = self.current * (1 / self.area) - shunt * v - i_na - i_k - fh.G_LEAK * (v - fh.E_LEAK)
        self.v = v + net / (fh.CAPACITANCE / self.dt + (slope + fh.G_LEAK) / 2 + shunt)
        self.spikes, self.armed = detect(v, self.v, self.spike_level, self.armed)
        self.voltage = v
        self.m, self.h, self.n = (
            (old.m + self.gates.m) / 2,
            (old.h + self.gates.h) / 2,
            (old.n + self.gates.n) / 2,
        )
