"""Neurons driven by Poisson streams of impulses, each of which makes the voltage jump."""

import math
from typing import Any

from vlab.plugin import (
    EVENTS,
    Input,
    Knob,
    Output,
    State,
    constant,
    event,
    exp,
    log,
    uniform,
)

from .integrate_and_fire import IntegrateAndFire
from .leaks import charging

NEARLY = 1 - 1e-9  # so that ten jumps of a tenth reach the threshold, however they round
MOST_SPIKES = 100.0  # in a step: a huge current with no refractory period would never let it end


class Jumps(IntegrateAndFire):
    _is_base = True

    excitation = Knob("1.5 kHz", "0 Hz", "1 MHz", "Rate of excitatory impulses.", main=True, log=True)
    inhibition = Knob("500 Hz", "0 Hz", "1 MHz", "Rate of inhibitory impulses.", main=True, log=True)
    threshold = Knob("10 mV", "0.1 mV", "1 V", "Depolarisation at which it fires.", main=True, log=True)
    jump = Knob("1 mV", "1 uV", "1 V", "Depolarisation by one excitatory impulse.", log=True)
    refractory = Knob(
        "1 ms", "0 s", "100 s", "Time after a spike for which it is held, deaf to impulses.", log=True
    )
    capacitance = Knob("2 nF", "1 pF", "1 mF", "C, which the current charges.", log=True)

    current = Input("A", "Stimulating or synaptic current.", typical="2 nA")
    shunt = Input("S", "A conductance to rest. A synapse works through it, with no cable.", main=False)
    voltage = Output("V", "Depolarisation from rest.")
    spikes = Output(EVENTS, "Firings.")

    v = State(0.0)  # the part of the voltage that decays smoothly
    units = State(0.0)  # the part that decays in whole jumps, counted in them
    wait = State(0.0)  # seconds of the refractory period that are left
    due = State(0.0)  # the integral of the rate until the next jump, so that a turned knob acts at once

    @constant
    def whole_step(self) -> float:
        return charging_time(self, self.dt)

    @constant
    def after_reset(self) -> tuple[float, float]:
        """The two parts of the voltage after a spike: `v` and `units`."""
        return self.reset_voltage, 0.0

    def start(self) -> None:
        self.due = -log(uniform(self))


def charging_time(self: Any, span: float) -> float:
    """What a steady dV/dt is multiplied by in this time, allowing for the leak."""
    return span if self.tau == math.inf else float(self.tau * (1 - exp(-span / self.tau)))


def glide(self: Any, now: float, rate: float) -> tuple[float, bool]:
    """Go on to the next jump, spike or end of step. Gives the time in the step, and whether a jump is due."""
    if self.wait > 0:
        free = now + self.wait
        self.wait = max(free - self.dt, 0.0)
        return free, False
    gap = self.threshold - self.units * self.jump - self.v
    if gap <= self.threshold * (1 - NEARLY):
        return fire(self, now), False
    jumps = self.due < rate * (self.dt - now)
    span = self.due / rate if jumps else self.dt - now
    slope = self.current / self.capacitance - self.v / self.tau
    rise = slope * (self.whole_step if span == self.dt else charging_time(self, span))
    tau = self.tau
    if self.shunt > 0:
        leak = 1 / tau + self.shunt / self.capacitance
        slope -= self.shunt * (self.v + self.units * self.jump) / self.capacitance
        rise, tau = slope * charging(span, leak), 1 / leak if leak > 1e-3 else math.inf
    if rise >= gap:  # the current gets there first
        straight = gap / slope
        if tau != math.inf:
            straight = -tau * log(max(1 - straight / tau, 1e-300))
        span = min(straight, span)
        self.due = max(self.due - rate * span, 0.0)
        return fire(self, now + span), False
    self.v = self.v + rise if abs(self.v + rise) > 1e-200 else 0.0  # denormal numbers are slow
    self.due = -log(uniform(self)) if jumps else self.due - rate * span
    return (now + span if jumps else self.dt), jumps


def fire(self: Any, now: float) -> float:
    self.spikes += event(now / self.dt)
    (self.v, self.units), self.wait = self.after_reset, self.refractory
    return now if self.spikes < MOST_SPIKES else float(self.dt)
