"""The ideal squid axon."""

from collections.abc import Collection

from vlab.plugin import EVENTS, Choice, Input, Knob, Output, Shape, State, constant, show

from ...equations import hodgkin_huxley as hh
from ...equations import potassium, sodium
from ...equations.bath import Bathed
from ..sketches import FIRING, POTASSIUM, SEA, SUCROSE, Now, activity


class SquidAxon(Bathed):
    """A space-clamped patch of squid giant axon, after Hodgkin and Huxley (1952).

        C dV/dt = I/area − gNa m³h (V − ENa) − gK n⁴ (V − EK) − gL (V − EL)
        dx/dt   = φ (αx (1 − x) − βx x)      for x = m, h, n
        φ       = 3^((T − 6.3 °C)/10)

    C is 1 µF/cm²; gNa and gK are 120 and 36 mS/cm²; ENa, EK and EL are 50, −77 and −54.387 mV.
    Positive current depolarises. Ionic currents are positive outwards.

    TEA divides gK by 1 + [TEA]/K, where K = 0.4 mM × (1 + exp(−(V + 10 mV)/10 mV)). That form is
    phenomenological: up to 20 mM it prolongs the spike and leaves rest nearly alone, as in the real axon.

    The rival potassium kinetics are those that Williams (1973) reviews: Cole and Moore's n²⁵, Hoyt's row of
    nine dipoles, Tille's interacting pores, FitzHugh's (1965) blocking particles and Mullins's pores that
    change size. Tille's constants are published; the others are fitted to the clamp curves of n⁴. The thesis
    gives Mullins's steady state only, and one rate at every voltage is our assumption. The schemes of Agin
    and McIlroy reduce to n⁴.

    The rival sodium kinetics couple inactivation to activation: Hoyt's two variables, Goldman's three
    configurations, and Mullins's pores, which are for the clamp only. All are fitted to the clamp curves of
    m³h. The thesis gives no equations for McIlroy's sodium. With a rival, the outputs m, h and n still follow
    Hodgkin and Huxley, but drive nothing.
    """

    area = Knob("1 cm2", "1e-9 cm2", "100 cm2", "Area of membrane.", main=True, log=True)

    kinetics = Choice(potassium.KINETICS, "Whose equations the potassium conductance follows.")
    sodium_kinetics = Choice(sodium.KINETICS, "Whose equations the sodium conductance follows.")
    spike_level = Knob("-20 mV", "-50 mV", "40 mV", "A spike is counted when the voltage rises through this.")

    current = Input("A", "Stimulating current.", typical="20 uA")
    conductance = Input(
        "S", "A conductance to 0 V. A voltage clamp works through it, with no cable.", main=False
    )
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

    scheme = State(0.0)  # of the rival kinetics, with its variable and its open share
    x = State(0.5)
    opened = State(0.0)

    sodium_scheme = State(0.0)
    sodium_state = State((0.0, 0.0, 0.0, 0.0))
    sodium_opened = State(0.0)

    branches_on = ("has_rival", "tea")

    @constant
    def has_rival(self) -> float:
        return float(bool(self.rival or self.sodium_rival))

    @constant
    def sodium_rival(self) -> float:
        return sodium.KINETICS.index(self.sodium_kinetics)

    def caution(self, cabled: Collection[str]) -> str:
        if "Mullins" in (self.kinetics, self.sodium_kinetics) and "conductance" not in cabled:
            return "Mullins's equations are for steps from rest, and say nothing of a free membrane; clamp it"
        if self.sodium_rival and self.pronase:
            return "pronase acts on the gate h, which these sodium kinetics do not have"
        return super().caution(cabled)

    @constant
    def rival(self) -> float:
        return potassium.KINETICS.index(self.kinetics)

    @constant
    def rest(self) -> float:
        opened = potassium.OPEN_AT_REST[int(self.rival)], sodium.OPEN_AT_REST[int(self.sodium_rival)]
        return hh.resting_potential(self.membrane, 0.0, *opened)

    def start(self) -> None:
        self.v, self.gates = self.rest, hh.resting_gates(self.membrane, self.rest)

    def step(self) -> None:
        membrane, v, old = self.membrane, self.v, self.gates
        self.gates = new = hh.advance_gates(membrane, v, old, self.dt)
        # Outputs are for the start of the step, which lies midway between the old gates and the new.
        gates = hh.Gates((old.m + new.m) / 2, (old.h + new.h) / 2, (old.n + new.n) / 2)
        (g_na, g_k), (shown_na, shown_k) = hh.conductances(membrane, new), hh.conductances(membrane, gates)
        if self.has_rival and self.rival:
            # A scheme that has just been chosen begins at its steady state.
            span = 1e3 * membrane.phi * membrane.n_speed * self.dt if self.scheme == self.rival else 1e12
            self.x, opened = potassium.advance(self.rival, v - membrane.shift, self.x, span)
            g_k = membrane.g_k * opened
            shown_k, self.opened = (
                membrane.g_k * (opened + (self.opened if span < 1e12 else opened)) / 2,
                opened,
            )
        self.scheme = self.rival
        if self.has_rival and self.sodium_rival:
            span = 1e3 * membrane.phi * self.dt if self.sodium_scheme == self.sodium_rival else 1e12
            self.sodium_state, opened = sodium.advance(
                self.sodium_rival, v - membrane.shift, self.sodium_state, span
            )
            g_na = membrane.g_na * opened
            shown_na = membrane.g_na * (opened + (self.sodium_opened if span < 1e12 else opened)) / 2
            self.sodium_opened = opened
        self.sodium_scheme = self.sodium_rival

        per_area = 1 / self.area
        density, shunt = self.current * per_area, max(self.conductance, 0.0) * per_area
        if self.tea:
            g_k *= hh.free_of_tea_midway(membrane, v, g_na, g_k, density, shunt, self.dt)
            shown_k *= hh.free_of_tea(membrane, v)
        self.v = hh.advance_voltage(membrane, v, g_na, g_k, density, shunt, self.dt)
        self.spikes, self.armed = hh.detect(v, self.v, self.spike_level, self.armed)
        self.voltage = v
        self.m, self.h, self.n = gates
        self.g_na, self.g_k = shown_na * self.area, shown_k * self.area
        self.i_na = self.g_na * (v - membrane.e_na)
        self.i_k = self.g_k * (v - membrane.e_k)
        self.i_leak = membrane.g_leak * self.area * (v - membrane.e_leak)

    def drawing(self, now: Now) -> list[Shape]:
        """The membrane between its two solutions, with a bar for each gate."""
        shapes = [
            Shape("box", (1, 1, 62, 29), tint=SEA),
            Shape("text", (1, 1, 62, 9), self.bath_in_words),
            Shape("box", (5, 11, 58, 25), show(now.get("voltage", self.rest), "V", 3), FIRING, activity(now)),
        ]
        for x, gate, tint in ((67, "m", FIRING), (78, "h", SUCROSE), (89, "n", POTASSIUM)):
            shapes += [
                Shape("box", (x, 1, x + 8, 21)),
                Shape("box", (x, 21 - 20 * now.get(gate, 0.0), x + 8, 21), tint=tint, glow=1.0),
                Shape("text", (x, 22, x + 8, 30), gate),
            ]
        return shapes
