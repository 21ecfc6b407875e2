"""Single channels under a pipette."""

import math
from collections.abc import Collection

import numpy as np

from vlab.cells.scheme_file import FURTHEST, GRAIN, MAX_LINKS, MAX_STATES, Scheme, equilibrium
from vlab.cells.schemes import SchemeFile, scheme_of
from vlab.plugin import (
    Count,
    Floats,
    Input,
    Instrument,
    Knob,
    Output,
    Shape,
    State,
    array,
    clamp,
    constant,
    log,
    normal,
    show,
    source_of,
    table,
    uniform,
)

from ...equations.bessel import Four, modes, relaxed, share
from ..sketches import FIRING, SEA, SUCROSE, Now

MOST_CHANNELS = 1000


class PatchClamp(Instrument):
    """A few channels under a pipette, after Neher and Sakmann (1976), and the amplifier that records them.

    Each channel jumps at random between the states of a scheme, at rates that follow the voltage and the
    agonist. Jumps come at their exact times, however many fall in a step (Gillespie 1977). The amplifier adds
    white noise and has a four-pole Bessel filter: an event briefer than 0.18 / filter never reaches half its
    height. Inward current is negative. The clamp is perfect, with leak and capacitive current subtracted.
    """

    group = "Preparations"

    file = SchemeFile("The channel's states and rates.", main=True)
    channels = Count(1, 1, MOST_CHANNELS, "How many there are in the patch.", main=True)
    holding = Knob("-100 mV", "-200 mV", "200 mV", "The membrane potential without a command.", main=True)
    agonist = Knob("1 uM", "0 uM", "10 mM", "In the pipette: A in the scheme.", main=True, log=True)
    filter = Knob("5 kHz", "10 Hz", "100 kHz", "Where the filter passes half the power.", main=True, log=True)
    noise = Knob("0.12 pA", "0 pA", "100 pA", "The amplifier's, rms in a band of 1 kHz.", log=True)
    conductance = Knob(
        "off", "0.01 pS", "10 nS", "Of an open channel. Off, it is the scheme's.", log=True, off=0.0
    )

    command = Input("V", "Added to the holding potential, up to ±200 mV in all.", typical="80 mV")
    current = Output("A", "As the amplifier gives it.")
    ideal = Output("A", "The channels' own current, with no noise or filter.")
    open = Output("", "The number of open channels, averaged over the step.", main=False)
    potential = Output("V", "Across the patch.", main=False)

    present = State(0.0)  # channels
    wait = State(0.0)  # the next jump comes when the total rate has integrated to this
    first = State((0.0, 0.0))  # the filter's modes
    second = State((0.0, 0.0))

    @property
    def scheme(self) -> Scheme:
        return scheme_of(self.file)

    @array
    def counts(self) -> int:
        """Channels in each state."""
        return MAX_STATES

    @array
    def rates(self) -> int:
        return MAX_LINKS

    @table
    def rate_table(self) -> Floats:
        return self.scheme.table

    @table
    def ends(self) -> Floats:
        """The state that each link leaves, and the one that it enters."""
        return np.array(self.scheme.links, float).ravel()

    @table
    def sizes(self) -> Floats:
        return self.scheme.conductances

    @constant
    def extent(self) -> tuple[float, float]:
        """The numbers of states and of links."""
        return float(len(self.scheme.states)), float(len(self.scheme.links))

    @constant
    def resting(self) -> tuple[float, ...]:
        shares = equilibrium(self.scheme.q(self.holding, self.agonist))
        return tuple(np.pad(shares, (0, MAX_STATES - len(shares))).tolist())

    @constant
    def scale(self) -> float:
        return float(self.conductance / self.scheme.conductances.max()) or 1.0

    @constant
    def reversal(self) -> float:
        return self.scheme.reversal

    @constant
    def hiss(self) -> float:
        """The noise in one sample, whose band is half the sampling rate."""
        return self.noise * math.sqrt(0.5 / self.dt / 1e3)

    @constant
    def poles(self) -> tuple[Four, Four]:
        return modes(self.filter, self.dt)

    def not_modelled(self) -> str:
        if source_of(self.file) == "acetylcholine" and "file" not in self.settings.hidden:
            return "desensitisation. The rates are a published numerical example, not measurements"
        return ""

    def caution(self, cabled: Collection[str]) -> str:
        if self.filter * self.dt > 0.21:
            return "The filter is above a fifth of the sampling rate: lower it, or shorten the bench's step."
        return ""

    def start(self) -> None:
        fill(self)
        self.wait = -log(uniform(self))
        self.first = self.second = (conducting(self)[1] * (self.holding - self.reversal), 0.0)

    def step(self) -> None:
        if self.present != self.channels:
            fill(self)
        self.potential = v = clamp(self.holding + self.command, -FURTHEST, FURTHEST)
        look_up_rates(self, v)
        left, opened, siemens = 1.0, 0.0, 0.0  # `left` is the share of the step to come
        while left > 0:
            total = 0.0
            for link in range(int(self.extent[1])):
                total += flow(self, link)
            jumps = self.wait < total * self.dt * left
            stay = max(self.wait, 0.0) / (total * self.dt) if jumps and total > 0 else left
            number, conductance = conducting(self)
            opened, siemens, left = opened + stay * number, siemens + stay * conductance, left - stay
            if jumps:
                jump(self, total * uniform(self))
                self.wait = -log(uniform(self))
            else:
                self.wait -= total * self.dt * stay
        self.open = opened
        self.ideal = siemens * (v - self.reversal)
        noisy = self.ideal + self.hiss * normal(self)
        self.current = share(self.first, self.poles[0]) + share(self.second, self.poles[1])
        self.first = relaxed(self.first, self.poles[0], noisy)
        self.second = relaxed(self.second, self.poles[1], noisy)

    def drawing(self, now: Now) -> list[Shape]:
        """The pipette on the membrane, with a pore for each of up to eight channels."""
        drawn = 1 if "channels" in self.settings.hidden else min(int(self.channels), 8)
        opened = now.get("open", 0.0) * drawn / self.channels
        shapes = [
            Shape("line", (14, 0, 26, 14)),
            Shape("line", (86, 0, 74, 14)),
            Shape("text", (20, 0, 80, 9), self.scheme.title[:28]),
            Shape("box", (1, 14, 99, 21), tint=SUCROSE),
            Shape("text", (1, 22, 27, 30), show(now.get("potential", self.holding), "V", 3)),
            Shape("text", (73, 22, 99, 30), f"{now.get('current', 0.0) * 1e12:.1f} pA".replace("-", "−")),
        ]
        for index in range(drawn):
            x, lit = 50 + 5.6 * (index - (drawn - 1) / 2), clamp(opened - index, 0.0, 1.0)
            tint, gap = (FIRING if lit > 0.5 else SEA), 0.8 * lit
            shapes += [
                Shape("box", (x - gap - 1.8, 11, x - gap, 24), tint=tint, glow=0.3 + 0.7 * lit),
                Shape("box", (x + gap, 11, x + gap + 1.8, 24), tint=tint, glow=0.3 + 0.7 * lit),
            ]
        return shapes


def fill(patch: PatchClamp) -> None:
    """Add channels from the resting mixture, or take some at random, until there are as many as asked."""
    for _ in range(int(min(abs(patch.channels - patch.present), MOST_CHANNELS))):
        adds, chance, chosen = patch.present < patch.channels, uniform(patch), 0
        for state in range(int(patch.extent[0])):
            resting = patch.resting[state & (MAX_STATES - 1)]  # the mask spares a check that could raise
            weight = resting if adds else patch.counts[state] / patch.present
            if chance > 0 and weight > 0:
                chance, chosen = chance - weight, state
        patch.counts[chosen] += 1.0 if adds else -1.0
        patch.present += 1.0 if adds else -1.0


def look_up_rates(patch: PatchClamp, v: float) -> None:
    links, place = int(patch.extent[1]), (v + FURTHEST) / GRAIN
    row = int(min(place, 2 * FURTHEST / GRAIN - 0.5)) if place > 0 else 0
    for link in range(links):
        here, above = 2 * (row * links + link), 2 * ((row + 1) * links + link)
        low = patch.rate_table[here] * patch.agonist + patch.rate_table[here + 1]
        high = patch.rate_table[above] * patch.agonist + patch.rate_table[above + 1]
        patch.rates[link] = low + (place - row) * (high - low)


def flow(patch: PatchClamp, link: int) -> float:
    rate: float = patch.rates[link] * patch.counts[int(patch.ends[2 * link])]
    return rate


def conducting(patch: PatchClamp) -> tuple[float, float]:
    """The number of open channels, and their conductance."""
    number = siemens = 0.0
    for state in range(int(patch.extent[0])):
        if patch.sizes[state] > 0:
            number += patch.counts[state]
            siemens += patch.counts[state] * patch.sizes[state]
    return number, siemens * patch.scale


def jump(patch: PatchClamp, chance: float) -> None:
    """Move one channel along the link at which the flows add up to `chance`."""
    chosen = 0
    for link in range(int(patch.extent[1])):
        if chance > 0 and flow(patch, link) > 0:
            chance, chosen = chance - flow(patch, link), link
    patch.counts[int(patch.ends[2 * chosen])] -= 1.0
    patch.counts[int(patch.ends[2 * chosen + 1])] += 1.0
