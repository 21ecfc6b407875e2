"""The electrical synapse."""

import math
from collections.abc import Collection

from vlab.plugin import Contact, Input, Instrument, Knob, Output, State, constant

from ..equations.receptors import USUAL_REST


class GapJunction(Instrument):
    """A conductance between two cells, which passes current both ways.

        current into a = g (Vb − Va) = −current into b

    Cable `a` to one preparation's current and `b` to the other's; it needs no other cable. What leaves one
    cell enters the other exactly. It cannot even out the two voltages in less than four steps, so a larger
    conductance is held to that, with a caution.
    """

    group = "Conditioners"
    contacts = (Contact("a", "voltage_a"), Contact("b", "voltage_b"))

    conductance = Knob("10 nS", "0 S", "10 S", "Of the junction, g.", main=True, log=True)
    rest = Knob("-65 mV", "-150 mV", "0 mV", "Resting potential of a neuron that counts from rest.", step=1)

    voltage_a = Input("V", "The first cell's, which comes with no cable.", main=False, typical="50 mV")
    voltage_b = Input("V", "The second cell's, likewise.", main=False, typical="20 mV")
    a = Output("A", "To the first cell's current.")
    b = Output("A", "To the second cell's current.")

    begun = State(False)  # the voltages are a step old, so at time zero there are none

    @property
    def most(self) -> float:
        """The largest conductance with which the difference in voltage dies away without ringing."""
        per_farad = sum(1 / site.farads for site in self.sites)
        return 0.25 / (self.dt * per_farad) if per_farad else math.inf

    @constant
    def passed(self) -> float:
        first, second = self.sites
        return min(self.conductance, self.most) if first.seated == second.seated else 0.0

    @constant
    def seats(self) -> tuple[float, ...]:
        """For each cell, the potential from which it counts, and its shares of the current and voltage."""
        return tuple(
            each
            for site in self.sites
            for each in (self.rest * site.from_rest, site.current_share, site.voltage_share)
        )

    def caution(self, cabled: Collection[str]) -> str:
        first, second = self.sites
        doubts = {
            "it passes nothing until a and b each go straight to a membrane's current": (
                first.seated != second.seated
            ),
            "it passes less than its conductance, which is too large for this step; lower either": (
                self.conductance > self.most
            ),
            "a cell's capacitance is unknown, so a large conductance may make it oscillate": any(
                site.seated and site.farads == math.inf for site in self.sites
            ),
            "rest acts only where just one of the cells counts its voltage from rest": (
                self.rest != USUAL_REST and first.from_rest == second.from_rest
            ),
        }
        return "; ".join(text for text, holds in doubts.items() if holds)

    def step(self) -> None:
        zero_a, current_a, voltage_a, zero_b, current_b, voltage_b = self.seats
        across = (zero_b - zero_a) + (self.voltage_b / voltage_b - self.voltage_a / voltage_a)
        current = self.passed * across if self.begun else 0.0
        self.a, self.b, self.begun = current / current_a, -current / current_b, True
