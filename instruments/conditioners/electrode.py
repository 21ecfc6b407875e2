"""A sharp microelectrode and its amplifier."""

import cmath
import math
from collections.abc import Collection, Mapping

from vlab.plugin import (
    Contact,
    Input,
    Instrument,
    Knob,
    Output,
    Shape,
    State,
    Switch,
    clamp,
    constant,
    show,
    sine,
)

RAIL = 10.0  # volts
LEAKS_IN = 0.01  # the share of the pick-up that a shield lets through


class Electrode(Instrument):
    """One electrode that both passes current and records, with the faults of a real one.

        C dVp/dt = I + pickup − (Vp − Vm)/R + Cn dVa/dt + Cs dVs/dt
        τ dVa/dt = Vp − Va                    τ = 1/(2π bandwidth)
        voltage  = Va − bridge × I + ground loop

    Cable `out` to a preparation's current; the membrane's voltage Vm comes back with no cable. The stimulator
    goes to `command`, and `voltage` to the oscilloscope. As the neutralisation Cn nears C it rings, and
    beyond C + τ/R it oscillates. The amplifier stops at ±10 V, so it cannot pass more than 10 V/R.
    """

    group = "Conditioners"
    contacts = (Contact("out", "membrane"),)

    bridge = Knob("0 Mohm", "0 ohm", "1 Gohm", "Subtracts this times the current.", main=True, step=1)
    neutralisation = Knob("0 pF", "0 pF", "50 pF", "Cn: cancels so much capacitance.", main=True, step=0.1)
    shield = Switch(False, "A grounded cage, which keeps out 99 % of the pick-up.", main=True)
    one_ground = Switch(False, "Ground everything at one point, which breaks the ground loop.", main=True)
    resistance = Knob("50 Mohm", "100 ohm", "1 Gohm", "Of the tip, R.", log=True)
    capacitance = Knob("10 pF", "0.1 pF", "50 pF", "Of the glass and the lead, C.", log=True)
    bandwidth = Knob("30 kHz", "1 kHz", "1 MHz", "Of the amplifier.", log=True)
    mains = Knob("50 Hz", "50 Hz", "60 Hz", "Frequency of the hum.", step=10)
    pickup = Knob("40 pA", "0 pA", "10 nA", "Peak current that the mains induce in the lead.", log=True)
    ground_loop = Knob("1 mV", "0 mV", "100 mV", "Peak hum between two grounds.", log=True)
    coupling = Knob("10 fF", "0 fF", "1 pF", "Stray capacitance Cs to the shock's leads.", log=True)

    command = Input("A", "The current I to pass.", typical="1 nA")
    shock = Input("V", "Vs, of a stimulator nearby: its edges make an artefact.", main=False, typical="10 V")
    membrane = Input("V", "The true potential, which comes with no cable.", main=False, typical="50 mV")
    out = Output("A", "Through the tip: to the preparation's current.")
    voltage = Output("V", "What the amplifier reports.")

    pipette = State(0.0)
    amplified = State(0.0)
    balanced = State(0.0)  # the current, as the amplifier's bandwidth passes it to the bridge
    last_shock = State(0.0)
    phase = State(0.0)
    begun = State(False)  # the membrane's voltage is a step old, so at time zero there is none

    @property
    def lag(self) -> float:
        return 1 / (2 * math.pi * self.bandwidth)

    @property
    def damping(self) -> float:
        """ζ: below 1 it overshoots, and below 0 it oscillates."""
        left = self.resistance * (self.capacitance - self.neutralisation) + self.lag
        return left / (2 * math.sqrt(self.resistance * self.capacitance * self.lag))

    @constant
    def carried(self) -> tuple[float, ...]:
        """exp(A dt), for the distances of Vp and Va from where they would settle."""
        d = self.dt / self.lag
        b = d * self.neutralisation / self.capacitance
        leak = self.dt / (self.resistance * self.capacitance)
        mean = (b - leak - d) / 2  # A dt has the rows (b − leak, −b) and (d, −d)
        apart = cmath.sqrt(mean * mean - leak * d) or 1e-6
        # What grows faster than this is at the rails within a step anyway.
        up, down = (cmath.exp(complex(min(z.real, 30.0), z.imag)) for z in (mean + apart, mean - apart))
        even, odd = ((up + down) / 2).real, ((up - down) / (2 * apart)).real
        return even + odd * (b - leak - mean), -odd * b, odd * d, even - odd * (d + mean)

    @constant
    def followed(self) -> float:
        return -math.expm1(-self.dt / self.lag)

    @constant
    def resting(self) -> float:
        return self.sites[0].rest

    def caution(self, cabled: Collection[str]) -> str:
        farads = self.sites[0].farads
        if self.damping < 0:
            return "it is over-neutralised and oscillates, which would kill a real cell; turn that down"
        if self.capacitance > farads / 2 and self.resistance * farads < 4 * self.dt:
            return "it loads this small membrane faster than the step can follow; raise its resistance"
        return ""

    def start(self) -> None:
        self.pipette = self.amplified = self.resting

    def step(self) -> None:
        hum, most = sine(self.phase), RAIL / self.resistance
        self.voltage = (
            self.amplified
            - self.bridge * self.balanced
            + (0.0 if self.one_ground else self.ground_loop * hum)
        )
        self.phase += self.mains * self.dt
        self.phase -= math.floor(self.phase)

        stray = self.coupling * (self.shock - self.last_shock) / self.dt
        current = (
            clamp(self.command, -most, most) + stray + self.pickup * hum * (LEAKS_IN if self.shield else 1.0)
        )
        settled = (self.membrane if self.begun else self.resting) + current * self.resistance
        pp, pa, ap, aa = self.carried
        p, a = self.pipette - settled, self.amplified - settled
        pipette = clamp(settled + pp * p + pa * a, -RAIL, RAIL)
        amplified = clamp(settled + ap * p + aa * a, -RAIL, RAIL)
        # What does not stay on the capacitance goes through the tip.
        stored = self.capacitance * (pipette - self.pipette) - self.neutralisation * (
            amplified - self.amplified
        )
        self.out = clamp(current - stored / self.dt, -2 * most, 2 * most)
        self.balanced += self.followed * (self.command - self.balanced)
        self.pipette, self.amplified, self.last_shock, self.begun = pipette, amplified, self.shock, True

    def drawing(self, now: Mapping[str, float]) -> list[Shape]:
        """The pipette in its cell, the amplifier, and the cage or else the hum that it would keep out."""
        wave = [each for n in range(17) for each in (34 + n, 5 + 2.5 * math.sin(n * math.pi / 4))]
        cage = (0.5, 29.5, 0.5, 0.5, 58, 0.5, 58, 29.5, 0.5, 29.5)
        return [
            Shape("line", cage) if self.shield else Shape("line", tuple(wave), tint=2),
            Shape("box", (3, 9, 22, 27), tint=0, glow=0.5 if now.get("command") else 0.0),
            Shape("line", (50, 14, 36, 14, 14, 18, 36, 21, 50, 21, 50, 14), tint=1),
            Shape("line", (36, 17.5, 63, 17.5)),
            Shape("box", (63, 10, 99, 25), show(round(now["voltage"], 4), "V", 3) if now else "", 3),
        ]
