"""A patch with so few channels that their chatter matters."""

import math
from typing import Any

from vlab.plugin import (
    EVENTS,
    Input,
    Instrument,
    Knob,
    Output,
    State,
    array,
    constant,
)

from ...equations import hodgkin_huxley as hh
from ...equations.markov import binomial, chances

UNITARY = 20e-12  # siemens: gives 60 sodium and 18 potassium channels in a µm²
SODIUM_ON, SODIUM_OFF, POTASSIUM = 0, 4, 8  # where each kind's counts begin, by number of open m or n gates


class ChannelPatch(Instrument):
    """Squid membrane with a finite number of sodium and potassium channels, each a Markov chain.

    A sodium channel has three m gates and an h gate, and a potassium channel four n gates. Each gate flips at
    Hodgkin and Huxley's rates, and a channel conducts 20 pS when all of its gates are open. A large patch
    is the ideal squid axon. In each step the numbers that change state are drawn with the exact probabilities
    for that voltage; a binomial draw with a variance above 25 is taken from the normal law.
    """

    title = "Patch of channels"
    group = "Preparations"

    area = Knob(
        "1000 um2",
        "1 um2",
        "1e8 um2",
        "With 60 sodium and 18 potassium channels in each µm².",
        main=True,
        log=True,
    )
    temperature = Knob(
        "6.3 degC", "0 degC", "45 degC", "The gates move three times as fast 10 °C warmer.", main=True
    )
    clamp = Knob(
        "off",
        "-120 mV",
        "60 mV",
        "Hold the voltage here, to watch the channels alone.",
        main=True,
        off=math.inf,
    )

    current = Input("A", "Stimulating current.", typical="200 pA")
    conductance = Input(
        "S", "A conductance to 0 V. A voltage clamp works through it, with no cable.", main=False
    )
    voltage = Output("V", "Membrane potential.")
    spikes = Output(EVENTS, "Rises through −20 mV.")
    open_na = Output("", "Number of sodium channels that are open.")
    open_k = Output("", "Number of potassium channels that are open.")

    v = State(0.0)
    armed = State(True)
    made_for = State(0.0)  # the area that the channels were counted out for

    @array
    def counts(self) -> int:
        return 13

    @array
    def scratch(self) -> int:
        return 10

    @constant
    def membrane(self) -> hh.Membrane:
        return hh.Membrane(hh.rate_factor(self.temperature))

    @constant
    def channels(self) -> tuple[float, float]:
        return round(self.membrane.g_na * self.area / UNITARY), round(self.membrane.g_k * self.area / UNITARY)

    @constant
    def rest(self) -> float:
        return hh.resting_potential(self.membrane) if self.clamp == math.inf else self.clamp

    def start(self) -> None:
        self.v = self.rest

    def step(self) -> None:
        membrane, counts, v = self.membrane, self.counts, self.v if self.clamp == math.inf else self.clamp
        span = 1e3 * membrane.phi * self.dt
        if self.made_for != self.area:  # new channels, which an endless step brings to equilibrium
            for state in range(13):
                counts[state] = 0.0
            (counts[SODIUM_ON], counts[POTASSIUM]), self.made_for, span = self.channels, self.area, 1e9
        alpha, beta = hh.rates(v)
        flip(self, SODIUM_ON, 3, chances(alpha.m, beta.m, span))
        flip(self, SODIUM_OFF, 3, chances(alpha.m, beta.m, span))
        flip(self, POTASSIUM, 4, chances(alpha.n, beta.n, span))
        recover, inactivate = chances(alpha.h, beta.h, span)
        for m in range(4):
            moved = binomial(self, counts[SODIUM_OFF + m], recover) - binomial(
                self, counts[SODIUM_ON + m], inactivate
            )
            counts[SODIUM_ON + m] += moved
            counts[SODIUM_OFF + m] -= moved

        self.voltage, self.open_na, self.open_k = v, counts[SODIUM_ON + 3], counts[POTASSIUM + 4]
        g_na, g_k = self.open_na * UNITARY / self.area, self.open_k * UNITARY / self.area
        free = hh.advance_voltage(
            membrane, v, g_na, g_k, self.current / self.area, max(self.conductance, 0.0) / self.area, self.dt
        )
        self.v = free if self.clamp == math.inf else v
        self.spikes, self.armed = hh.detect(v, self.v, -20e-3, self.armed)


def flip(self: Any, first: int, gates: int, chance: tuple[float, float]) -> None:
    """Move the channels of one kind between their numbers of open gates."""
    counts, odds = self.counts, self.scratch  # the second half of `odds` gathers the new counts
    for state in range(gates + 1):
        odds[5 + state] = 0.0
    for state in range(gates + 1):
        left, unspent = counts[first + state], 1.0
        if left == 0:
            continue
        odds[0] = 1.0
        for gate in range(gates):  # the law of the number open afterwards, built up a gate at a time
            is_open = 1 - chance[1] if gate < state else chance[0]
            odds[gate + 1] = 0.0
            for number in range(gate + 1, 0, -1):
                odds[number] = odds[number] * (1 - is_open) + odds[number - 1] * is_open
            odds[0] *= 1 - is_open
        for number in range(gates + 1):
            if number != state:
                moved = binomial(self, left, odds[number] / max(unspent, odds[number], 1e-300))
                odds[5 + number] += moved
                left, unspent = left - moved, unspent - odds[number]
        odds[5 + state] += left
    for state in range(gates + 1):
        counts[first + state] = odds[5 + state]
