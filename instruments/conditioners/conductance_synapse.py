"""A synapse that opens channels."""

import math
from collections.abc import Collection, Mapping

from vlab.plugin import (
    EVENTS,
    Choice,
    Contact,
    Input,
    Instrument,
    Knob,
    Output,
    Shape,
    State,
    Switch,
    VlabError,
    array,
    clamp,
    constant,
    event_count,
    event_offset,
    exp,
    show,
    steps,
)

from ..equations.receptors import IONS, PRESET, RECEPTORS, USUAL_REST, Override, Receptor, unblocked
from .synapse import LONGEST


class ConductanceSynapse(Instrument):
    """Each spike opens channels, after a delay, which pull the voltage towards their reversal potential.

        I = g B (E − V)        g = weight × a × (exp(−t/decay) − exp(−t/rise)) / its peak

    Cable `current` to a preparation's current; it needs no other cable, and is stable at any weight.
    `rise`, `decay` and `reversal` are the receptor's until they are turned; type "preset" to put one back.

        AMPA    0.2 ms, 2 ms, 0 mV       NMDA    2 ms, 100 ms, 0 mV        custom  1 ms, 10 ms, 0 mV
        GABA-A  0.5 ms, 8 ms, −75 mV     GABA-B  40 ms, 150 ms, −95 mV

    Where the membrane has concentrations of ions, the preset reversal follows them: sodium and potassium
    together for AMPA and NMDA, chloride for GABA-A and potassium for GABA-B.

    A spike binds the share `occupancy` of the receptors that are still free, so a train saturates them. The
    presets are 55 % for NMDA and 20 % for GABA-B. The others have 0 %, with which responses add up exactly.

    B is 1, but for NMDA it is Jahr and Stevens's (1990) block, 1/(1 + [Mg] exp(−0.062 V/mV)/3.57 mM).

    The size a is u x/U, after Tsodyks and Markram (1997) and Tsodyks, Pawelzik and Markram (1998), so that a
    first spike gives `weight`. Each spike raises u by U (1 − u), then takes u x from the store x. Between
    spikes u fades to 0 with the time constant `facilitation`, and x returns to 1 with `recovery`.
    """

    group = "Conditioners"
    contacts = (Contact("current", "voltage", "shunt", "shunt_offset"),)
    formerly = {(0, 2): {"occupancy": "0 %", "follows_bath": False}}  # noqa: RUF012

    receptor = Choice(tuple(RECEPTORS), "Gives the rise, decay and reversal that are not turned.", main=True)
    weight = Knob(
        "10 nS", "0 S", "10 S", "Peak conductance for a first spike, unblocked.", main=True, log=True
    )
    magnesium = Knob("1 mM", "0 mM", "100 mM", "In the bath. It blocks NMDA receptors.", main=True, log=True)
    rise = Override("10 us", "1 s", "Time constant of the rise.", log=True)
    decay = Override("10 us", "100 s", "Time constant of the decay.", log=True)
    reversal = Override("-150 mV", "100 mV", "The membrane potential E at which no current flows.", step=1)
    follows_bath = Switch(True, "The preset reversal follows the membrane's ions, where it has any.")
    occupancy = Override("0 %", "100 %", "Share of the free receptors that a first spike binds.", main=False)
    delay = Knob("1 ms", "0 s", "1 s", "From a spike to the onset of its response.", log=True)
    release = Knob("50 %", "0.1 %", "100 %", "U, the share of the store that a first spike releases.")
    recovery = Knob("off", "1 ms", "100 s", "Time constant of recovery from depression.", log=True, off=0.0)
    facilitation = Knob("off", "1 ms", "100 s", "Time constant with which it fades.", log=True, off=0.0)
    rest = Knob("-65 mV", "-150 mV", "0 mV", "Resting potential of a neuron that counts from rest.", step=1)

    spikes = Input(EVENTS, "Presynaptic spikes.")
    voltage = Input("V", "The membrane's, which comes with no cable.", main=False, typical="50 mV")
    current = Output("A", "To the preparation's current. Positive depolarises.")
    conductance = Output("S", "That which is open and not blocked, g B.")
    store = Output("", "The share of the transmitter that is ready, x.", main=False)
    shunt = Output("S", "Lets the membrane work out the term in V itself. It needs no cable.", main=False)
    shunt_offset = Output("A", "Takes that term out of `current`. It needs no cable.", main=False)

    head = State(0.0)  # where in the ring this step's input goes
    stages = State((0.0, 0.0))  # the two exponentials
    used = State(0.0)  # u and 1 − x, just after the last spike
    spent = State(0.0)
    age = State(0.0)  # steps from that spike to the end of this step

    @array
    def ring(self) -> int:
        return int(steps(self.delay, self.dt)) + 2

    @constant
    def lag(self) -> tuple[float, float]:
        """The ring's length, and the part of a step by which the delay exceeds a whole number."""
        whole, part = divmod(steps(self.delay, self.dt), 1.0)
        return whole + 2.0, part

    @constant
    def kinetics(self) -> Receptor:
        knobs = (getattr(ConductanceSynapse, name) for name in Receptor._fields)
        kinetics = Receptor(*(knob.in_force(self.settings.values) for knob in knobs))
        if self.followed_ions:
            return kinetics._replace(reversal=self.sites[0].reversals[self.followed_ions])
        return kinetics

    @property
    def followed_ions(self) -> str:
        """The ions whose concentrations set the reversal potential; empty if that is fixed."""
        ions = IONS.get(self.receptor, "")
        return (
            ions if self.follows_bath and self.reversal == PRESET and ions in self.sites[0].reversals else ""
        )

    @constant
    def binding(self) -> float:
        """−ln(1 − occupancy): a release of size a leaves exp(−a × this) of the free receptors free."""
        return -math.log(max(1 - self.kinetics.occupancy, 1e-30))

    @constant
    def waveform(self) -> tuple[float, float, float]:
        """The two time constants in steps, and the peak of the difference of their exponentials."""
        fast, slow = sorted(each / self.dt for each in self.kinetics[:2])
        slow = max(slow, fast * (1 + 1e-4))  # equal ones give the alpha function
        when = fast * slow / (slow - fast) * math.log(slow / fast)
        return fast, slow, math.exp(-when / slow) - math.exp(-when / fast)

    @constant
    def seat(self) -> tuple[float, float, float]:
        """The potential from which the preparation counts, and its shares of the current and voltage."""
        (site,) = self.sites
        return self.rest * site.from_rest, site.current_share, site.voltage_share

    def check(self) -> None:
        if steps(self.delay, self.dt) > LONGEST:
            most = show(LONGEST * self.dt, "s")
            raise VlabError(f"at this step it can be at most {most}; shorten it or raise dt", "delay")

    def not_modelled(self) -> str:
        saturates = self.kinetics.occupancy or self.settings.hidden
        return "desensitisation; calcium's effect on release" + (
            "" if saturates else "; saturation (see occupancy)"
        )

    def caution(self, cabled: Collection[str]) -> str:
        (site,) = self.sites
        doubts = {
            (
                "it sits on no membrane and takes the voltage for 0; cable its "
                "current straight to a membrane's"
            ): (not site.seated and "voltage" not in cabled and "spikes" in cabled),
            "this preparation takes no conductance, so a large weight may make it oscillate": (
                site.seated and not site.shunted
            ),
        }
        if not self.settings.hidden:  # these would give hidden settings away
            doubts |= {
                "magnesium blocks only the NMDA receptor": self.magnesium != 1 and self.receptor != "NMDA",
                "release acts only with recovery or facilitation turned on": (
                    self.release != 0.5 and not (self.recovery or self.facilitation)
                ),
                "rest acts only on a neuron whose voltage counts from rest": (
                    self.rest != USUAL_REST and not site.from_rest
                ),
                "its rise is longer than its decay, so each does the other's work": (
                    self.kinetics.rise > self.kinetics.decay
                ),
            }
        return "; ".join(text for text, holds in doubts.items() if holds)

    def step(self) -> None:
        length, part = self.lag
        self.head = self.head if 0 <= self.head < length else 0.0  # it may come from a damaged recording
        self.ring[int(self.head)] = self.spikes
        self.head = (self.head + 1.0) % length
        older, newer = self.ring[int(self.head)], self.ring[int((self.head + 1.0) % length)]

        self.store = 1.0 - self.spent * faded(self, self.age, self.recovery)
        self.age += 1.0
        (fast, slow), self.stages = self.stages, (0.0, 0.0)
        area = advance(self, fast, slow, 1.0)
        # The odd part of the delay may carry a spike over into the next step.
        if older and event_offset(older) + part >= 1.0:
            area += arrive(self, event_count(older), 2.0 - event_offset(older) - part)
        if newer and event_offset(newer) + part < 1.0:
            area += arrive(self, event_count(newer), 1.0 - event_offset(newer) - part)

        zero, current_share, voltage_share = self.seat
        v = zero + self.voltage / voltage_share
        g = self.weight * max(area, 0.0) * (unblocked(v, self.magnesium) if self.receptor == "NMDA" else 1.0)
        self.conductance, self.current = g, g * (self.kinetics.reversal - v) / current_share
        # The voltage here is a step old. The membrane puts its own in place of it, and so cannot overshoot.
        self.shunt = g / (current_share * voltage_share)
        self.shunt_offset = self.shunt * self.voltage

    def drawing(self, now: Mapping[str, float]) -> list[Shape]:
        """The terminal with its vesicles, and the channels across the cleft."""
        hidden = bool(self.settings.hidden)
        store = 1.0 if hidden else now.get("store", 1.0)
        opened = 0.0 if hidden else clamp(now.get("conductance", 0.0) / (self.weight or 1.0), 0.0, 1.0)
        shapes = [
            Shape("line", (1, 12, 8, 12, 14, 2, 32, 2, 32, 28, 14, 28, 8, 18, 1, 18)),
            Shape("line", (41, 1, 41, 29)),
            *(Shape("box", (36, y, 46, y + 5), tint=0, glow=opened) for y in (4, 12.5, 21)),
        ]
        for index in range(6):
            x, y = 17 + 7 * (index // 3), 5.5 + 7 * (index % 3)
            shapes.append(Shape("box", (x, y, x + 5, y + 5), tint=1, glow=clamp(6 * store - index, 0.0, 1.0)))
        rise, decay, reversal, _ = self.kinetics
        potential = (
            "hidden" if self.followed_ions and self.sites[0].is_unknown else show(round(reversal, 4), "V", 3)
        )
        lines = f"rise {show(rise, 's', 3)}", f"decay {show(decay, 's', 3)}", f"E {potential}"
        for index, text in enumerate(() if hidden else lines):
            shapes.append(Shape("text", (48, 1 + 9.5 * index, 100, 10 + 9.5 * index), text))
        return shapes


def faded(self: ConductanceSynapse, age: float, tau: float) -> float:
    return exp(-min(age * self.dt / tau, 200.0)) if tau > 0 else 0.0


def arrive(self: ConductanceSynapse, spikes: float, span: float) -> float:
    """Release transmitter `span` before the end of the step, and return the area that it adds."""
    size = 0.0
    for _ in range(int(spikes)):
        u = self.used * faded(self, self.age - span, self.facilitation)
        x = 1.0 - self.spent * faded(self, self.age - span, self.recovery)
        u += self.release * (1.0 - u)
        size += u * x / self.release
        self.used, self.spent, self.age = u, 1.0 - x * (1.0 - u), span
    if self.binding:
        size = unsaturated(self, size, span)
    return advance(self, size, size, span)


def unsaturated(self: ConductanceSynapse, size: float, span: float) -> float:
    """What is left of a release of this size, when only the free receptors can answer it."""
    occupancy = self.kinetics.occupancy
    # The slow stage counts the bound receptors, in first responses. It is already at the end of the step.
    bound = occupancy * self.stages[1] * exp(min(span / self.waveform[1], 200.0))
    return max(1.0 - bound, 0.0) * -math.expm1(-size * self.binding) / occupancy


def advance(self: ConductanceSynapse, fast: float, slow: float, span: float) -> float:
    """Carry a response through the last `span` of the step into `stages`, and return the area under it."""
    rise, decay, peak = self.waveform
    fast_left, slow_left = fast * exp(-span / rise), slow * exp(-span / decay)
    # Denormal numbers are slow.
    self.stages = (
        self.stages[0] + (fast_left if fast_left > 1e-30 else 0.0),
        self.stages[1] + (slow_left if slow_left > 1e-30 else 0.0),
    )
    return (slow * decay * -math.expm1(-span / decay) - fast * rise * -math.expm1(-span / rise)) / peak
