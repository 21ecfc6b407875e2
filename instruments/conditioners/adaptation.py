"""Adaptation, for any neuron."""

import math

from vlab.plugin import SIGNAL, Input, Instrument, Knob, Output, State, constant


class Adaptation(Instrument):
    """Makes a steady stimulus fade, in the Hill–Katz manner that FitzHugh (1969) proposed for any model
    neuron.

        out = input − share × L,   time_constant × dL/dt = input − L

    Put it between a generator and a neuron, and a maintained stimulus gives a train that slows and stops.
    """

    group = "Conditioners"

    time_constant = Knob("100 ms", "0.1 ms", "100 s", "How slowly the stimulus fades.", main=True, log=True)
    share = Knob("100 %", "0 %", "100 %", "How much of it fades.", main=True)

    input = Input(SIGNAL, "The stimulus.")
    out = Output(SIGNAL, "The effective stimulus.")

    adapted = State(0.0)

    @constant
    def closing(self) -> float:
        return -math.expm1(-self.dt / self.time_constant)

    def step(self) -> None:
        change = self.closing * (self.input - self.adapted)
        self.out = self.input - self.share * (self.adapted + change / 2)
        self.adapted += change
