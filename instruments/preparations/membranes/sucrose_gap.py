"""The squid axon as Guttman, Feldman and Lecar mounted it."""

import math

from vlab.plugin import EVENTS, Button, Choice, Input, Knob, Output, Shape, State, constant, normal

from ...equations import hodgkin_huxley as hh
from ...equations.bath import Bathed
from ..sketches import FIRING, POTASSIUM, SEA, SUCROSE, Now, activity

ELECTRODE_BAND = 10e3  # Hz


class SucroseGap(Bathed):
    """A squid axon in the five-compartment chamber of Guttman, Feldman and Lecar (1974).

    Two streams of sucrose isolate a short length of Hodgkin–Huxley membrane in sea water.

        area    = π × diameter × gap_width
        density = share × current / area
        voltage = (1 − attenuation) V + electrode noise

    Leak beyond the standard 0.3 mS/cm² reverses at the resting potential, so it damps the membrane without
    moving its rest. With `leak_reversal` at EL it reverses at −54.4 mV as the standard leak does. A leaky
    axon is then depolarised, and rings at the paper's frequencies. The default `share` is calibrated, not
    published: with it the paper's 4.24, 7.46 and 13.3 µA rms give no spikes, about 10 a second and about 80
    (the paper has 100).

    Run-down is a teaching model, not the paper's: with that time constant the leak grows by
    10 mS/cm² and the sodium conductance falls to a fifth.
    """

    temperature = Knob("15 degC", "0 degC", "45 degC", "Of the sea water in the gap.", main=True)
    leak = Knob(
        "3 mS/cm2", "0 mS/cm2", "100 mS/cm2", "Whole leak; an intact axon has 0.3.", main=True, log=True
    )
    leak_reversal = Choice(("rest", "EL"), "Where the leak beyond the standard 0.3 mS/cm² reverses.")
    gap_width = Knob(
        "0.8 mm", "50 um", "5 mm", "Length of axon between the sucrose streams.", main=True, log=True
    )
    diameter = Knob("500 um", "50 um", "1.5 mm", "Of the axon.", log=True)
    share = Knob("8.15 %", "0.1 %", "100 %", "Part of the current that crosses the membrane.", log=True)
    attenuation = Knob("0 %", "0 %", "90 %", "Part of the voltage lost through the sucrose.")
    electrode_noise = Knob("20 uV", "0 V", "10 mV", "Rms noise of the recording, up to 10 kHz.", log=True)
    run_down = Knob(
        "off", "1 s", "36000 s", "Time constant with which the axon dies.", log=True, off=math.inf
    )
    spike_level = Knob(
        "-20 mV", "-50 mV", "40 mV", "A spike is counted when the membrane rises through this."
    )
    fresh_axon = Button("Mount a new axon, at rest and in full health.", main=True)

    current = Input("A", "Current between compartments A and C.", typical="7.46 uA")
    conductance = Input(
        "S", "A conductance to 0 V. A voltage clamp works through it, with no cable.", main=False
    )
    voltage = Output("V", "Potential recorded between compartments C and E.")
    spikes = Output(EVENTS, "Action potentials.")
    health = Output("", "1 for a fresh axon, falling to 0 as it runs down.", main=False)

    v = State(0.0)
    gates = State(hh.Gates(0.0, 0.0, 0.0))
    armed = State(True)
    vigour = State(1.0)
    hiss = State(0.0)

    branches_on = ("tea",)

    @constant
    def area(self) -> float:
        return math.pi * self.diameter * self.gap_width

    @constant
    def membrane(self) -> hh.Membrane:
        """The fresh membrane.

        With the extra leak reversing at rest, the whole leak carries the standard current there.
        """
        if self.leak_reversal == "EL":
            return self.bathed()
        standard, leak = hh.Membrane(), max(self.leak, 1e-9)
        rest = hh.resting_potential(standard)
        return self.bathed()._replace(
            g_leak=leak, e_leak=rest + (standard.e_leak - rest) * standard.g_leak / leak
        )

    @constant
    def decays(self) -> tuple[float, float]:
        return math.exp(-self.dt / self.run_down), math.exp(-2 * math.pi * ELECTRODE_BAND * self.dt)

    def start(self) -> None:
        mount(self)
        self.hiss = normal(self)

    @property
    def electrode_shares(self) -> tuple[float, float]:
        return self.share, 1 - self.attenuation

    def step(self) -> None:
        if self.fresh_axon:
            mount(self)
        membrane, v, extra_leak = self.membrane, self.v, 100.0 * (1 - self.vigour)
        self.gates = hh.advance_gates(membrane, v, self.gates, self.dt)
        g_na, g_k = hh.conductances(membrane, self.gates)
        self.voltage = (1 - self.attenuation) * v + self.electrode_noise * self.hiss
        self.health = self.vigour
        ageing, memory = self.decays
        g_na *= 0.2 + 0.8 * self.vigour
        self.vigour *= ageing
        self.hiss = memory * self.hiss + math.sqrt(1 - memory * memory) * normal(self)

        # A clamp holds what the electrode records, with its loss and its noise.
        grip = max(self.conductance, 0.0) * (self.share / self.area)
        current = self.current * (self.share / self.area) + extra_leak * self.rest
        current -= grip * self.electrode_noise * self.hiss
        shunt = extra_leak + grip * (1 - self.attenuation)
        if self.tea:
            g_k *= hh.free_of_tea_midway(membrane, v, g_na, g_k, current, shunt, self.dt)
        self.v = hh.advance_voltage(membrane, v, g_na, g_k, current, shunt, self.dt)
        self.spikes, self.armed = hh.detect(v, self.v, self.spike_level, self.armed)

    def drawing(self, now: Now) -> list[Shape]:
        """The five compartments of Guttman, Feldman and Lecar's Fig. 1, and their electrodes."""
        shapes = []
        baths = (
            ("KCl", POTASSIUM),
            ("sucrose", SUCROSE),
            ("sea", SEA),
            ("sucrose", SUCROSE),
            ("KCl", POTASSIUM),
        )
        for index, (name, tint) in enumerate(baths):
            x = 20 * index
            shapes += [
                Shape("box", (x + 0.5, 9, x + 19.5, 29.5), tint=tint),
                Shape("text", (x, 22, x + 20, 29), name),
            ]
        return [
            *shapes,
            Shape("box", (3, 16, 97, 21), glow=0.5 * now.get("health", 1.0)),
            Shape("box", (40, 16, 60, 21), tint=FIRING, glow=activity(now)),
            Shape("line", (10, 14, 10, 4, 22, 4)),
            Shape("box", (22, 0.5, 34, 7.5), "I"),
            Shape("line", (34, 4, 46, 4, 46, 14)),
            Shape("line", (54, 14, 54, 4, 66, 4)),
            Shape("box", (66, 0.5, 78, 7.5), "V"),
            Shape("line", (78, 4, 90, 4, 90, 14)),
        ]


def mount(self: SucroseGap) -> None:
    self.v, self.gates, self.armed, self.vigour = (
        self.rest,
        hh.resting_gates(self.membrane, self.rest),
        True,
        1.0,
    )
