"""A few neurons, described by their firing rates."""

import math
from collections.abc import Mapping

import numpy as np

from vlab.plugin import (
    Axis,
    Choice,
    Floats,
    Input,
    Instrument,
    Knob,
    Output,
    Plot,
    Series,
    State,
    clamp,
    constant,
    exp,
    log,
    normal_pair,
)

Unit = tuple[float, float, float]  # x, or its logit in Cowan's equations; and two fading memories of x
Net = tuple[Unit, Unit, Unit, Unit]
Four = tuple[float, float, float, float]


def _weight(onto: int, of: int, default: str) -> Knob:
    return Knob(default, "-50", "50", f"Weight of unit {of} on unit {onto}; negative inhibits.", step=0.1)


def _bias(unit: int, default: str) -> Knob:
    return Knob(default, "-100", "100", f"Steady drive to unit {unit}, ε.", step=0.1)


def _start(unit: int, default: str) -> Knob:
    return Knob(default, "0.001", "0.999", f"Activity of unit {unit} at time zero.")


class RateNetwork(Instrument):
    """Four units joined by a matrix of weights, after Cowan (1970) and Williams (1973, §II.5–6).

    A unit's activity x is its firing rate over the highest possible. Its drive is h = bias + input + Σ w x,
    where wij is the weight of unit j on unit i. With S(h) = 1/(1 + exp(−h)) and ′ for τ d/dt:

        Cowan            u′ = h − u, and x = S(u)
        conservative     x′ = h x (1 − x)
        self-inhibition  x′ = S(h) − γ x
        adaptation       x′ = S(h) − γ x − λ y, with y′ = x − θ y
        self-excitation  x′ = S(h + b (y − z)) − x, with y′ = x − p y and z′ = x − q z

    y and z start at zero. Only in the two equations with γ can x leave the range from 0 to 1. For a smaller
    network, set the weights of the spare units to zero. Inputs are held within ±1000.
    """

    group = "Preparations"
    display = "plot"
    matrix = tuple(tuple(f"w{onto}{of}" for of in "1234") for onto in "1234")

    equation = Choice(
        ("Cowan", "conservative", "self-inhibition", "adaptation", "self-excitation"),
        "What each unit obeys.",
        main=True,
    )
    tau = Knob("10 ms", "1 ms", "10 s", "The unit of time, τ.", main=True, log=True)
    bias1 = _bias(1, "5.5")
    bias2 = _bias(2, "-1.5")
    bias3 = _bias(3, "0.5")
    bias4 = _bias(4, "-4.5")
    w11 = _weight(1, 1, "0")
    w12 = _weight(1, 2, "-8")
    w13 = _weight(1, 3, "-2")
    w14 = _weight(1, 4, "-1")
    w21 = _weight(2, 1, "8")
    w22 = _weight(2, 2, "0")
    w23 = _weight(2, 3, "-3")
    w24 = _weight(2, 4, "-2")
    w31 = _weight(3, 1, "2")
    w32 = _weight(3, 2, "3")
    w33 = _weight(3, 3, "0")
    w34 = _weight(3, 4, "-6")
    w41 = _weight(4, 1, "1")
    w42 = _weight(4, 2, "2")
    w43 = _weight(4, 3, "6")
    w44 = _weight(4, 4, "0")
    start1 = _start(1, "0.8")
    start2 = _start(2, "0.5")
    start3 = _start(3, "0.3")
    start4 = _start(4, "0.5")
    gamma = Knob("1", "0.05", "20", "Self-inhibition γ, in that equation and in adaptation.", log=True)
    adaptation = Knob("1", "0", "20", "Strength of adaptation, λ.")
    theta = Knob("0.25", "0.01", "20", "Rate θ at which adaptation fades, per τ.", log=True)
    feedback = Knob("4", "-100", "100", "Strength of self-excitation, b; negative inhibits.", step=0.1)
    p = Knob("0.5", "0.01", "20", "Rate at which self-excitation fades, per τ.", log=True)
    q = Knob("2", "0.01", "20", "Rate at which self-excitation builds up, per τ.", log=True)

    agitation = Knob(
        "0", "0", "2", "Cowan's θ: the size of the conservative net's random fluctuations.", step=0.01
    )

    in1 = Input("", "Adds to the drive of unit 1.", typical="1")
    in2 = Input("", "Adds to the drive of unit 2.", typical="1")
    in3 = Input("", "Adds to the drive of unit 3.", typical="1", main=False)
    in4 = Input("", "Adds to the drive of unit 4.", typical="1", main=False)
    x1 = Output("", "Activity of unit 1.")
    x2 = Output("", "Activity of unit 2.")
    x3 = Output("", "Activity of unit 3.")
    x4 = Output("", "Activity of unit 4.")

    units = State(((0.0, 0.0, 0.0), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)))
    shown = State((0.0, 0.0, 0.0, 0.0))  # the activities
    in_logits = State(False)  # what `units` holds, so that the equation can change in mid-run

    @property
    def longest_step(self) -> float:
        return self.tau / 100

    @constant
    def stride(self) -> float:
        return self.dt / self.tau

    @constant
    def shaking(self) -> tuple[float, float]:
        """In one step: the pull towards the centre, and the size of the noise."""
        on = bool(self.agitation) and self.equation == "conservative"
        return self.stride * on, math.sqrt(2 * self.agitation * self.stride) * on

    @constant
    def centre(self) -> Four:
        """The activities at which every drive is zero."""
        weights = np.array([[getattr(self, knob) for knob in row] for row in self.matrix])
        bias = np.array([getattr(self, f"bias{i}") for i in "1234"])
        a, b, c, d = np.clip(
            0.5 + np.linalg.lstsq(weights, -bias - weights.sum(1) / 2)[0], 0.001, 0.999
        ).tolist()
        return a, b, c, d

    def start(self) -> None:
        self.shown = (self.start1, self.start2, self.start3, self.start4)
        recast(self)

    def step(self) -> None:
        if self.in_logits != uses_logits(self):
            recast(self)
        self.x1, self.x2, self.x3, self.x4 = self.shown
        # Fourth-order Runge–Kutta: a cruder rule makes the conservative net spiral outwards.
        now, h = self.units, self.stride
        k1 = flow(self, now)
        k2 = flow(self, moved(now, k1, h / 2))
        k3 = flow(self, moved(now, k2, h / 2))
        k4 = flow(self, moved(now, k3, h))
        self.units = moved(now, moved(moved(k1, k4, 1.0), moved(k2, k3, 1.0), 2.0), h / 6)
        (a, b, c, d), (p, q, r, s), (w, x, y, z) = self.units, self.centre, self.shown
        (one, two), (three, four) = normal_pair(self), normal_pair(self)
        self.units = (
            shaken(self, a, p - w, one),
            shaken(self, b, q - x, two),
            shaken(self, c, r - y, three),
            shaken(self, d, s - z, four),
        )
        self.shown = activities(self, self.units)

    def picture(self, state: Mapping[str, Floats]) -> Plot:
        x = np.array(state["shown"] if state else (self.start1, self.start2, self.start3, self.start4))
        return Plot(
            Axis("Unit", limits=(-0.5, 3.5), words=("1", "2", "3", "4")),
            Axis("Activity", limits=(min(0.0, x.min()), max(1.0, x.max()))),
            [Series(np.linspace(-0.5, 3.5, 5), x, "activity", "bars")],
        )


def uses_logits(self: RateNetwork) -> bool:
    return self.equation == "Cowan" or self.equation == "conservative"


def logistic(h: float) -> float:
    return 1.0 / (1.0 + exp(-clamp(h, -100.0, 100.0)))


def shaken(self: RateNetwork, unit: Unit, short: float, noise: float) -> Unit:
    """Noise alone drives G up for ever. With a pull, which the thesis omits, its density is exp(−G/θ)."""
    pull, size = self.shaking
    return unit[0] + pull * short + size * noise, unit[1], unit[2]


def recast(self: RateNetwork) -> None:
    """Put the activities into the variables of the present equation."""
    a, b, c, d = self.shown
    self.units = (unit_at(self, a), unit_at(self, b), unit_at(self, c), unit_at(self, d))
    self.in_logits = uses_logits(self)


def unit_at(self: RateNetwork, x: float) -> Unit:
    inside = clamp(x, 1e-9, 1.0 - 1e-9)
    return log(inside / (1.0 - inside)) if uses_logits(self) else x, 0.0, 0.0


def activities(self: RateNetwork, net: Net) -> Four:
    a, b, c, d = net[0][0], net[1][0], net[2][0], net[3][0]
    return (logistic(a), logistic(b), logistic(c), logistic(d)) if uses_logits(self) else (a, b, c, d)


def flow(self: RateNetwork, net: Net) -> Net:
    a, b, c, d = activities(self, net)
    return (
        change(
            self, net[0], self.in1, self.bias1 + self.w11 * a + self.w12 * b + self.w13 * c + self.w14 * d
        ),
        change(
            self, net[1], self.in2, self.bias2 + self.w21 * a + self.w22 * b + self.w23 * c + self.w24 * d
        ),
        change(
            self, net[2], self.in3, self.bias3 + self.w31 * a + self.w32 * b + self.w33 * c + self.w34 * d
        ),
        change(
            self, net[3], self.in4, self.bias4 + self.w41 * a + self.w42 * b + self.w43 * c + self.w44 * d
        ),
    )


def change(self: RateNetwork, unit: Unit, outside: float, inside: float) -> Unit:
    x, y, z = unit
    h = inside + clamp(outside, -1000.0, 1000.0)
    if self.equation == "Cowan":
        return h - x, 0.0, 0.0
    if self.equation == "conservative":
        return h, 0.0, 0.0
    if self.equation == "self-inhibition":
        return logistic(h) - self.gamma * x, 0.0, 0.0
    if self.equation == "adaptation":
        return logistic(h) - self.gamma * x - self.adaptation * y, x - self.theta * y, 0.0
    return logistic(h + self.feedback * (y - z)) - x, x - self.p * y, x - self.q * z


def moved(net: Net, by: Net, h: float) -> Net:
    return along(net[0], by[0], h), along(net[1], by[1], h), along(net[2], by[2], h), along(net[3], by[3], h)


def along(unit: Unit, by: Unit, h: float) -> Unit:
    return unit[0] + h * by[0], unit[1] + h * by[1], unit[2] + h * by[2]
