"""FitzHugh's caricature of a nerve."""

import numpy as np

from vlab.plugin import EVENTS, Axis, Button, Input, Instrument, Knob, Output, State, clamp, constant

from ...equations.hodgkin_huxley import detect


class BonhoefferVanDerPol(Instrument):
    """FitzHugh's (1961) Bonhoeffer–van der Pol model, with excitation x and recovery y.

        dx/dt = c (x − x³/3 − y + z)
        dy/dt = (x + a − b y)/c

    The signs of x and of the stimulus z are the opposite of his, so that a spike goes upwards. Time is in
    units of `time_unit`, and z is held within ±10.
    """

    title = "Bonhoeffer–van der Pol"
    kind = "bonhoeffer_van_der_pol"
    group = "Preparations"
    plane = ("x", "y")

    a = Knob("0.7", "0", "2", "Moves the y nullcline sideways.", main=True)
    b = Knob("0.8", "0.05", "2", "One over its slope.", main=True)
    c = Knob("3", "0.5", "10", "How much quicker x is than y.", main=True, log=True)
    time_unit = Knob("1 ms", "0.5 ms", "1 s", "The model's unit of time.", log=True)
    launch_x = Knob("0", "-3", "3", "The x that the launch button sets.")
    launch_y = Knob("-0.6", "-3", "3", "The y that the launch button sets.")
    launch = Button("Put it at the launch point. A click on a phase plane does this too.")

    current = Input("", "The stimulus z.", typical="1")
    x = Output("", "Excitation, like the membrane potential.")
    y = Output("", "Recovery.")
    spikes = Output(EVENTS, "Rises of x through 1.")

    place = State((0.0, 0.0))
    armed = State(True)

    @property
    def longest_step(self) -> float:
        return self.time_unit * 0.03 / self.c

    @constant
    def rest(self) -> tuple[float, float]:
        roots = np.roots([-1 / 3, 0, 1 - 1 / self.b, -self.a / self.b])
        x = float(roots.real[np.abs(roots.imag) <= np.abs(roots.imag).min() + 1e-9].min())
        return x, (x + self.a) / self.b

    def start(self) -> None:
        self.place = self.rest

    def step(self) -> None:
        x, y = self.x, self.y = (self.launch_x, self.launch_y) if self.launch else self.place
        dx, dy = flow(self, x, y, self.current)
        dx, dy = flow(self, x + dx * self.dt / 2, y + dy * self.dt / 2, self.current)
        self.place = (x + dx * self.dt, y + dy * self.dt)
        self.spikes, self.armed = detect(
            x / 100, self.place[0] / 100, 0.01, self.armed
        )  # ready again below 0

    def flow(self, x: float, y: float, current: float) -> tuple[float, float]:
        return flow(self, x, y, current)

    def nullclines(self, x: float, current: float) -> tuple[float, float]:
        return x - x**3 / 3 + clamp(current, -10.0, 10.0), (x + self.a) / self.b

    def axes(self, close_up: bool) -> tuple[Axis, Axis]:
        return Axis("x", limits=(-1.6, 0.2) if close_up else (-2.6, 2.6)), Axis(
            "y", limits=(-0.9, -0.2) if close_up else (-1.2, 2.2)
        )


def flow(self: BonhoefferVanDerPol, x: float, y: float, z: float) -> tuple[float, float]:
    return self.c / self.time_unit * (x - x**3 / 3 - y + clamp(z, -10.0, 10.0)), (x + self.a - self.b * y) / (
        self.c * self.time_unit
    )
