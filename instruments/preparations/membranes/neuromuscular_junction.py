"""The frog's end plate."""

import math

from vlab.plugin import (
    EVENTS,
    Count,
    Input,
    Instrument,
    Knob,
    Output,
    Shape,
    State,
    clamp,
    constant,
    exp,
    log,
    normal,
    uniform,
)

from ..sketches import FIRING, SEA, Now

K_CALCIUM, K_MAGNESIUM = 1.1, 3.0  # mM
K_CURARE, K_NEOSTIGMINE = 0.4e-3, 0.5e-3  # mM
DELAY = 0.7e-3  # from a stimulus to release, in seconds
NOISE_BAND = 2e3  # Hz


class NeuromuscularJunction(Instrument):
    """A frog's end plate, whose nerve releases transmitter in quanta (del Castillo and Katz 1954).

    0.7 ms after a stimulus each of n `release_sites` releases a quantum with probability p, after Dodge and
    Rahamimoff (1967). Quanta are also released at random, as miniatures. Each adds to a conductance g:

        p = (c / (1 + c + [Mg]/3 mM))⁴,  c = [Ca]/1.1 mM
        τ dV/dt = rest − V + R g (reversal − V)        dg/dt = −g/decay

    The drugs are phenomenological. Curare divides a quantum by 1 + [curare]/0.4 µM. Neostigmine blocks the
    share b = 1/(1 + 0.5 µM/[neostigmine]) of the esterase, which multiplies a quantum by 1 + 0.3 b and its
    decay by 1 + 2 b. The fibre is one compartment and cannot fire. Release neither facilitates nor depresses,
    so a train does not fade under curare as a real one does. The receptors do not desensitise.
    """

    group = "Preparations"

    calcium = Knob("1.8 mM", "0 mM", "20 mM", "In the bath. Release needs it.", main=True, log=True)
    magnesium = Knob("1 mM", "0 mM", "30 mM", "In the bath. It competes with calcium.", main=True, log=True)
    curare = Knob("0 uM", "0 uM", "100 uM", "Blocks the receptors.", main=True, log=True)
    neostigmine = Knob("0 uM", "0 uM", "100 uM", "An anticholinesterase.", main=True, log=True)
    release_sites = Count(2000, 1, 10_000, "Places that can each release one quantum, n.")
    quantum = Knob("70 nS", "1 nS", "1 uS", "Mean peak conductance of one quantum, with no drug.", log=True)
    spread = Knob("12 %", "0 %", "60 %", "Coefficient of variation of the quanta, which are log-normal.")
    miniature_rate = Knob("2 Hz", "0 Hz", "500 Hz", "Of spontaneous release.", log=True)
    decay = Knob("1.5 ms", "0.3 ms", "5 ms", "Time constant of the conductance, with no drug.", log=True)
    reversal = Knob("-10 mV", "-40 mV", "20 mV", "Of the end-plate current.", step=1)
    rest = Knob("-90 mV", "-120 mV", "-50 mV", "The fibre's resting potential.", step=1)
    resistance = Knob("500 kohm", "50 kohm", "5 Mohm", "The fibre's input resistance, R.", log=True)
    tau = Knob("5 ms", "1 ms", "10 ms", "Time constant τ with which the end plate discharges.", log=True)
    noise = Knob("25 uV", "0 V", "2 mV", "Of the recording: rms, in a band of 2 kHz.", log=True)

    stimulus = Input(EVENTS, "Shocks to the nerve, such as a pulse generator's sync.")
    voltage = Output("V", "The muscle fibre's, as recorded at the end plate.")

    v = State(0.0)
    g = State(0.0)
    hiss = State(0.0)  # the recording's noise, over its rms
    wait = State(0.0)  # steps until a stimulus releases; the nerve is refractory meanwhile
    due = State(0.0)  # mean intervals to the next miniature

    def not_modelled(self) -> str:
        return "facilitation, depression and the fade under curare; desensitisation; the muscle's spike"

    @constant
    def probability(self) -> float:
        bound = self.calcium / K_CALCIUM
        return (bound / (1 + bound + self.magnesium / K_MAGNESIUM)) ** 4

    @constant
    def hazard(self) -> float:
        """−ln(1 − p), by which the sites that fail are skipped."""
        return -math.log1p(-self.probability)

    @constant
    def drugged(self) -> tuple[float, float]:
        """A quantum's mean conductance and its decay."""
        blocked = self.neostigmine / (self.neostigmine + K_NEOSTIGMINE)
        return self.quantum * (1 + 0.3 * blocked) / (1 + self.curare / K_CURARE), self.decay * (
            1 + 2 * blocked
        )

    @constant
    def closing(self) -> tuple[float, float]:
        """The share of the conductance left after a step, and its mean over the step."""
        span = self.dt / self.drugged[1]
        return math.exp(-span), -math.expm1(-span) / span

    @constant
    def sigma(self) -> float:
        return math.sqrt(math.log1p(self.spread**2))

    @constant
    def band(self) -> tuple[float, float]:
        kept = math.exp(-2 * math.pi * NOISE_BAND * self.dt)
        return kept, math.sqrt(1 - kept**2)

    def start(self) -> None:
        self.v, self.hiss, self.due = self.rest, normal(self), -log(uniform(self))

    def step(self) -> None:
        self.voltage = self.v + self.noise * self.hiss
        self.hiss = self.band[0] * self.hiss + self.band[1] * normal(self)

        if self.stimulus and self.wait <= 0.0:
            self.wait = DELAY / self.dt + 0.5
        if 0.0 < self.wait <= 1.0 and self.hazard > 0.0:
            site = next_site(self, 0.0)
            while site <= self.release_sites:
                release(self)
                site = next_site(self, site)
        self.wait = max(self.wait - 1.0, 0.0)

        self.due = max(self.due, 0.0) - self.miniature_rate * self.dt
        while self.due < 0.0:
            release(self)
            self.due -= log(uniform(self))

        left, mean = self.closing
        load = self.resistance * self.g * mean
        target = (self.rest + load * self.reversal) / (1.0 + load)
        self.v = target + (self.v - target) * exp(-min((1.0 + load) * self.dt / self.tau, 200.0))
        self.g = self.g * left if self.g > 1e-30 else 0.0  # denormal numbers are slow

    def drawing(self, now: Now) -> list[Shape]:
        """The terminal on its fibre. A miniature lights one fold, and larger responses more of them."""
        height = 0.0 if "rest" in self.settings.hidden else now.get("voltage", self.rest) - self.rest
        shapes = [
            Shape("line", (2, 2, 22, 2, 28, 4, 88, 4, 91, 9, 88, 14, 28, 14, 22, 6, 2, 6)),
            Shape("box", (2, 20, 98, 29), tint=FIRING, glow=clamp(height / 0.04, 0.0, 1.0)),
            Shape("text", (2, 9, 24, 19), "nerve"),
            Shape("text", (2, 20, 28, 29), "muscle"),
        ]
        for index in range(7):
            x, lit = 31 + 8 * index, clamp(height / (2e-4 * 2.2**index) - 1.0, 0.0, 1.0)
            shapes.append(Shape("box", (x, 7, x + 5, 12), tint=SEA, glow=1.0 - lit))
            shapes.append(Shape("box", (x, 17, x + 5, 23), tint=FIRING, glow=lit))
        return shapes


def next_site(self: NeuromuscularJunction, site: float) -> float:
    """The next that releases. Geometric gaps make the count exactly binomial."""
    return site + 1.0 + min(-log(uniform(self)) / self.hazard, 1e9) // 1.0


def release(self: NeuromuscularJunction) -> None:
    self.g += self.drugged[0] * exp(self.sigma * (normal(self) - self.sigma / 2))
