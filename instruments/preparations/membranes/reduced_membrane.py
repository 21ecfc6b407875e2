"""The two-variable membrane of Lecar and Nossal."""

import math
from typing import NamedTuple

from vlab.plugin import (
    EVENTS,
    Axis,
    Button,
    Choice,
    Input,
    Instrument,
    Knob,
    Output,
    State,
    clamp,
    constant,
    exp,
    log,
    normal,
)

from ...equations import frankenhaeuser_huxley as fh
from ...equations import hodgkin_huxley as hh
from ...equations.markov import after_flips, chances

SQUID = hh.Membrane()
SQUID_REST = hh.resting_potential(SQUID)
SQUID_GATES, NODE_GATES = hh.steady(SQUID_REST), fh.steady(fh.RESTING_POTENTIAL)


class Column(NamedTuple):
    """One membrane of the paper's Table I, in SI."""

    gamma_0: float
    gamma_1: float
    v_0: float
    v_1: float
    rate: float  # λ


TABLE_I = {
    "Table I toad": Column(15.2e3, 144.4e3, -70e-3, 53e-3, 16.3e3),
    "Table I frog": Column(2.5e3, 48.5e3, -75e-3, 48e-3, 10.0e3),
}


class ReducedMembrane(Instrument):
    """The V–σ membrane of Lecar and Nossal (1971): FitzHugh's reduction, with noise on both variables.

    Near threshold the slow gates hardly move, so they are held at rest. With σ = m³ (squid) or m² (node),

        dV/dt = I/(C area) − γ0 (V − V0) − γ1 σ (V − V1) + noise
        dm/dt = (m∞(V) − m)/τm(V)

    With a number of `channels`, σ is the share of them whose m gates, which flip at random, are all open. The
    Gaussian form adds noise of variance 2σ(1 − σ)/(τm channels) per unit time instead. That is cut off at σ =
    0, so with few channels open it is too small.

    For `squid` and `node` the constants are those of the full models at rest, and the node keeps its
    constant-field sodium current. The other two have the paper's Table I, with a constant τm, 2 µF/cm² and
    the node's σ∞, which its Fig. 4 finds to fit the frog too. The table's squid has no resting point, and is
    left out.

    With nothing to end it, a spike is a plateau;
    after `plateau` the membrane is put back at rest, so that it can be stimulated again.
    """

    title = "Reduced V–σ membrane"
    group = "Preparations"
    plane = ("voltage", "sigma")  # what a phase plane shows
    formerly = {(0, 2): {"channel_noise": "Gaussian"}}  # noqa: RUF012

    membrane = Choice(
        ("squid", "node", *TABLE_I),
        "Hodgkin and Huxley's at 6.3 °C, Frankenhaeuser and Huxley's, or a node of the paper's table.",
        main=True,
    )
    voltage_noise = Knob(
        "0 mV", "0 mV", "100 mV", "White noise on V: the rms that it would add in 1 ms.", main=True, log=True
    )
    channels = Knob(
        "off",
        "1000",
        "1e12",
        "Sodium channels whose chatter is the noise on σ.",
        main=True,
        log=True,
        off=math.inf,
    )
    channel_noise = Choice(
        ("Markov", "Gaussian"), "With `channels` on: count the channels in each state, or add noise to σ."
    )
    area = Knob("1 cm2", "1e-9 cm2", "100 cm2", "Area of membrane.", log=True)
    plateau = Knob(
        "3 ms", "0.1 ms", "1 s", "Time after a spike until it is put back at rest.", log=True, off=math.inf
    )
    launch_x = Knob("-60 mV", "-150 mV", "100 mV", "The voltage that the launch button sets.")
    launch_y = Knob("0", "0", "1", "The σ that the launch button sets.", log=True)
    launch = Button("Put the membrane at the launch point. A click on a phase plane does this too.")

    current = Input("A", "Stimulating current.", typical="10 uA")
    conductance = Input(
        "S", "A conductance to 0 V. A voltage clamp works through it, with no cable.", main=False
    )
    shunt = Input("S", "A conductance to 0 V. A synapse works through it, with no cable.", main=False)
    voltage = Output("V", "Membrane potential.")
    sigma = Output("", "Sodium activation σ.")
    spikes = Output(EVENTS, "Rises through −10 mV.")

    v = State(0.0)
    m = State(0.0)
    armed = State(True)
    excited_for = State(0.0)
    counts = State((0.0, 0.0, 0.0, 0.0))  # of Markov channels, by their number of open gates
    counted = State((0.0, 0.0))  # the numbers of channels and of gates for which those were drawn

    branches_on = ("is_markov",)

    @property
    def longest_step(self) -> float:
        return 10e-6 if self.membrane == "squid" else 2e-6

    @constant
    def rest(self) -> tuple[float, float]:
        """The voltage and m."""
        if self.membrane == "squid":
            return SQUID_REST, SQUID_GATES.m
        if self.membrane == "node":
            return fh.RESTING_POTENTIAL, NODE_GATES.m
        gamma_0, gamma_1, v_0, v_1, _ = self.column
        v = v_0
        for _ in range(5):  # so few channels are open that this converges at once
            v = v_0 + gamma_1 / gamma_0 * fh.steady(v).m ** 2 * (v_1 - v)
        return v, fh.steady(v).m

    @constant
    def column(self) -> Column:
        """Zeros for a membrane that is not from the table."""
        return TABLE_I.get(self.membrane, Column(0.0, 0.0, 0.0, 0.0, 0.0))

    @constant
    def gates(self) -> int:
        """The m gates of one channel."""
        return 3 if self.membrane == "squid" else 2

    @constant
    def is_markov(self) -> float:
        return float(self.channels < math.inf and self.channel_noise == "Markov")

    @constant
    def per_farad(self) -> float:
        return 1 / (self.area * (SQUID.capacitance if self.membrane == "squid" else fh.CAPACITANCE))

    def start(self) -> None:
        self.v, self.m = self.rest

    def step(self) -> None:
        is_moved = self.launch or self.excited_for >= self.plateau
        if self.launch:
            self.v, self.m, self.excited_for = self.launch_x, gate_of(self, self.launch_y), 0.0
        elif self.excited_for >= self.plateau:
            (self.v, self.m), self.excited_for = self.rest, 0.0
        v, before = self.v, sigma_of(self, self.m)
        alpha, beta = m_rates(self, v)
        span = (500.0 if self.launch else 1e3) * self.dt  # to mid-step
        if self.is_markov:
            before, sigma = flip_channels(self, chances(alpha, beta, span), is_moved)
        else:
            self.m, self.counted = hh.relax(self.m, alpha, beta, span), (0.0, 0.0)
            sigma = sigma_of(self, self.m)
            if self.channels < math.inf:
                variance = 2e3 * (alpha + beta) * sigma * abs(1 - sigma) * self.dt / self.channels
                sigma = clamp(sigma + math.sqrt(variance) * normal(self), 0.0, 1.0)
                self.m = gate_of(self, sigma)
        speed, slope = voltage_flow(self, v, sigma, self.current * (1 / self.area))
        kick = self.voltage_noise * math.sqrt(1e3 * self.dt) * normal(self)
        held = max(self.conductance, 0.0) * self.dt * self.per_farad
        pulled = held + max(self.shunt, 0.0) * self.dt * self.per_farad  # a synapse does not stop the reset
        self.v = v + (speed * self.dt + kick - pulled * v) / (1 + slope * self.dt / 2 + pulled)
        self.spikes, self.armed = hh.detect(v, self.v, -10e-3, self.armed)
        self.excited_for = 0.0 if self.armed or held else self.excited_for + self.dt
        self.voltage, self.sigma = v, (before + sigma) / 2

    def flow(self, v: float, sigma: float, current: float) -> tuple[float, float]:
        """dV/dt and dσ/dt, without noise."""
        (alpha, beta), m, power = m_rates(self, v), gate_of(self, sigma), self.gates
        return voltage_flow(self, v, sigma, current / self.area)[0], 1e3 * power * m ** (power - 1) * (
            alpha - (alpha + beta) * m
        )

    def nullclines(self, v: float, current: float) -> tuple[float, float]:
        """The σ at which V stands still, and that at which σ does."""
        closed, opened = (voltage_flow(self, v, sigma, current / self.area)[0] for sigma in (0.0, 1.0))
        alpha, beta = m_rates(self, v)
        return closed / (closed - opened), sigma_of(self, alpha / (alpha + beta))

    def axes(self, close_up: bool) -> tuple[Axis, Axis]:
        near = {"squid": ((-67e-3, -58e-3), (0.0, 1.2e-3)), "node": ((-75e-3, -35e-3), (0.0, 0.012))}.get(
            self.membrane, ((-80e-3, -35e-3), (0.0, 0.035))
        )
        across, up = near if close_up else ((-80e-3, 60e-3), (-0.03, 1.05))
        return Axis("Voltage", "V", limits=across), Axis("σ", limits=up)


def sigma_of(self: ReducedMembrane, m: float) -> float:
    return m * m * (m if self.membrane == "squid" else 1.0)


def gate_of(self: ReducedMembrane, sigma: float) -> float:
    return exp(log(max(sigma, 1e-100)) * (1 / 3 if self.membrane == "squid" else 1 / 2))


def flip_channels(self: ReducedMembrane, chance: tuple[float, float], is_moved: bool) -> tuple[float, float]:
    """Take the Markov channels through a step. Gives σ before and after it."""
    number, gates = self.channels // 1.0, int(self.gates)
    if is_moved or self.counted[0] != number or self.counted[1] != self.gates:
        self.counts = after_flips(self, (number, 0.0, 0.0, 0.0), gates, (self.m, 1 - self.m))
        self.counted = (number, float(self.gates))
    before = self.counts[gates & 3] / number
    self.counts = after_flips(self, self.counts, gates, chance)
    self.m = (self.counts[1] + 2 * self.counts[2] + 3 * self.counts[3]) / (gates * number)
    return before, self.counts[gates & 3] / number


def m_rates(self: ReducedMembrane, v: float) -> tuple[float, float]:
    """α and β, per ms."""
    if self.membrane == "squid":
        opening, closing = hh.rates(v)
        return opening.m, closing.m
    alpha, beta = fh.m_rates(v)
    speed = 1e-3 * self.column.rate / (alpha + beta) if self.column.rate else 1.0
    return alpha * speed, beta * speed


def voltage_flow(self: ReducedMembrane, v: float, sigma: float, density: float) -> tuple[float, float]:
    """dV/dt, and the rate at which V relaxes."""
    if self.column.rate:
        gamma_0, gamma_1, v_0, v_1, _ = self.column
        return density / fh.CAPACITANCE - gamma_0 * (v - v_0) - gamma_1 * sigma * (
            v - v_1
        ), gamma_0 + gamma_1 * sigma
    if self.membrane == "node":
        i_na, i_k, slope = fh.currents(
            v, fh.Gates(math.sqrt(sigma), NODE_GATES.h, NODE_GATES.n, NODE_GATES.p)
        )
        return (density - i_na - i_k - fh.G_LEAK * (v - fh.E_LEAK)) / fh.CAPACITANCE, (
            slope + fh.G_LEAK
        ) / fh.CAPACITANCE
    g_na, g_k = SQUID.g_na * SQUID_GATES.h * sigma, SQUID.g_k * SQUID_GATES.n**4
    return hh.net_inward(SQUID, v, g_na, g_k, density) / SQUID.capacitance, (
        g_na + g_k + SQUID.g_leak
    ) / SQUID.capacitance
