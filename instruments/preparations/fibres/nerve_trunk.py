"""The compound action potential."""

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from vlab.plugin import (
    EVENTS,
    ZERO_CELSIUS,
    Choice,
    Count,
    Floats,
    Input,
    Instrument,
    Knob,
    Output,
    Plot,
    Shape,
    State,
    Switch,
    array,
    clamp,
    constant,
    event,
    normal,
    table,
)

from ...equations import sciatic
from ...equations.sciatic import FIBRES, HEIGHT, NEED, SPEED, SPREAD, THRESHOLD
from . import nerve_chamber as chamber

# Times are those at 20 °C.
SPIKE_TIME, SPIKE_PEAK = 0.11e-3, 2 / math.e**2  # τ and the top of x² exp(−x) / 2, where x = t / τ
SPIKE_HEIGHT = 20e-6  # of a 15 µm fibre in the whole nerve
RECOVERY = 8e-3  # from the end of the absolute refractory period to full excitability
NOISE_TIME = 1e-3  # stimuli closer than this meet the same thresholds
LEAST_LEVEL = 0.5  # noise takes no threshold below this share of its mean
HALF_BLOCK, WASH_TIME = 1.0, 3.0  # of lidocaine: mol/m³, and seconds
LONGEST_JOURNEY, FINEST_STEP = 0.25, 1e-7  # seconds; they bound the ring of arrivals
TINY = 1e-30


class NerveTrunk(Instrument):
    """A frog's sciatic nerve in a chamber: 1,200 myelinated fibres, recorded from outside.

    The stimulus S charges the fibres by τ du/dt = S − u. Each fires when u reaches its own threshold, which
    fluctuates from one stimulus to the next (Ten Hoopen and Verveen 1963). With diameter d, thresholds go
    as d^−1.5, their relative spread as d^−0.8, velocities as d and the spikes' heights as d². The output is
    the sum of the spikes at the first electrode less that at the second, with negativity upward.

    They accommodate: u, passed through four equal lags that add up to `accommodation`, is added to every
    threshold. So a long step fires them only at its start, and a slow ramp not at all.

    The fibres follow rules, and have no ionic currents.
    """

    group = "Preparations"
    display = "plot"
    longest_step = 20e-6
    formerly = {(0, 2): {"accommodation": "off"}}  # noqa: RUF012

    distance = Knob("3 cm", "1 cm", "6 cm", "From the cathode to the first recording electrode.", main=True)
    temperature = Knob("20 degC", "4 degC", "32 degC", "Of the chamber.", main=True)
    lidocaine = Knob("0 mM", "0 mM", "10 mM", "It washes in and out over about ten seconds.", main=True)
    spacing = Knob("2 cm", "0.3 cm", "3 cm", "From the first recording electrode to the second.")
    crushed = Switch(False, "A crush between the recording electrodes, which no spike passes.")
    polarity = Choice(
        ("normal", "reversed"), "Reversed, or with a negative stimulus, the cathode is 5 mm further away."
    )
    fibres = Count(FIBRES, 1, FIBRES, "Fibres left after teasing. The last is 15 µm thick.")
    velocity = Knob("30 m/s", "15 m/s", "60 m/s", "Of a 15 µm fibre at 20 °C.")
    rheobase = Knob("0.2 V", "0.02 V", "2 V", "Of a 15 µm fibre at an average depth.", log=True)
    time_constant = Knob("0.25 ms", "0.05 ms", "2 ms", "Of excitation.", log=True)
    accommodation = Knob(
        "6.7 ms",
        "2 ms",
        "1 s",
        "Delay with which the thresholds follow a lasting stimulus.",
        log=True,
        off=math.inf,
    )
    spread = Knob("1.1 %", "0 %", "5 %", "Relative spread of a 15 µm fibre's threshold.")
    refractory = Knob("1.5 ms", "1 ms", "5 ms", "Absolute refractory period at 20 °C.")
    artefact = Knob("0.005 %", "0 %", "0.5 %", "Share of the stimulus that the recording electrodes pick up.")

    stimulus = Input("V", "Across the stimulating electrodes.", typical="1 V")
    voltage = Output("V", "The compound action potential.")
    spikes = Output(EVENTS, "Firings, at the cathode, of the fibre that teasing leaves last.")

    clock = State(0.0)
    excitation = State(0.0)
    lags = State((0.0, 0.0, 0.0, 0.0))  # of the accommodation; the last is added to the thresholds
    driven = State(False)  # the stimulus is pushing the fibres towards their thresholds
    drawn = State(-1.0)  # when the thresholds last fluctuated
    drug = State(0.0)  # lidocaine inside the sheath
    head = State(0.0)  # the present, in `arrivals`
    wave = State((0.0, 0.0, 0.0))  # the stages of the filter that gives each arrival a spike's shape

    @table
    def anatomy(self) -> Floats:
        return sciatic.flat()

    @array
    def levels(self) -> int:
        """Each fibre's threshold as it now is, over `rheobase`."""
        return FIBRES

    @array
    def fired(self) -> int:
        """When each last fired."""
        return FIBRES

    @array
    def flights(self) -> int:
        """For the picture: the velocity, then the height, then the origin of each fibre's last spike."""
        return 3 * FIBRES

    @array
    def arrivals(self) -> int:
        """A ring of the spikes that are due at the electrodes, step by step."""
        return self.ring

    @constant
    def ring(self) -> int:
        return math.ceil(LONGEST_JOURNEY / max(self.dt, FINEST_STEP)) + 3

    @constant
    def warmth(self) -> float:
        """Tens of degrees above 20 °C."""
        return (self.temperature - ZERO_CELSIUS - 20) / 10

    @constant
    def slowness(self) -> float:
        """Of the spike and of recovery."""
        return math.pow(2.5, -self.warmth)

    @constant
    def speed(self) -> float:
        return self.velocity * math.pow(1.8, self.warmth)

    @constant
    def height(self) -> float:
        """Of a 15 µm fibre's spike. A thinner strand shunts it less."""
        return SPIKE_HEIGHT * math.sqrt(FIBRES / self.fibres)

    @constant
    def spike_area(self) -> float:
        """Over its height."""
        return SPIKE_TIME * self.slowness / SPIKE_PEAK

    @constant
    def shares(self) -> tuple[float, float, float]:
        """How far the excitation, the waveform and the drug relax in a step."""
        charge, shape, wash = (
            -math.expm1(-self.dt / time)
            for time in (self.time_constant, SPIKE_TIME * self.slowness, WASH_TIME)
        )
        return charge, shape, wash

    @constant
    def lag_share(self) -> float:
        """How far each lag of the accommodation closes on its input in a step."""
        return -math.expm1(-4 * self.dt / self.accommodation)

    @constant
    def floor(self) -> float:
        """No fibre fires below this excitation."""
        return LEAST_LEVEL * self.rheobase * float(sciatic.fibres().threshold.min())

    def not_modelled(self) -> str:
        return "C fibres; anodal block and break excitation"

    def caution(self, cabled: Collection[str]) -> str:
        if self.dt < FINEST_STEP:
            return "at a step below 0.1 µs the slowest spikes may be lost; raise dt"
        return ""

    def start(self) -> None:
        self.drug = self.lidocaine
        for fibre in range(FIBRES):
            self.levels[fibre], self.fired[fibre] = self.anatomy[THRESHOLD + fibre], -1.0

    def step(self) -> None:
        charge, shape, wash = self.shares
        drive = self.stimulus if self.polarity == "normal" else -self.stimulus
        before = self.excitation
        self.excitation = flushed(before + charge * (drive - before))
        self.drug = flushed(self.drug + wash * (self.lidocaine - self.drug))

        raised = accommodate(self)
        after = abs(self.excitation) - raised
        driven = after > self.floor and abs(self.excitation) >= abs(before)
        if driven and not self.driven and self.clock - self.drawn > NOISE_TIME:
            fluctuate(self)
        if driven:
            excite(self, abs(before) - raised, after)
        self.driven = driven

        head = int(self.head) % int(self.ring)
        first, second, third = self.wave
        self.voltage = third + self.artefact * drive
        first += shape * (self.arrivals[head] * self.spike_area / self.dt - first)
        second += shape * (first - second)
        self.wave = (flushed(first), flushed(second), flushed(third + shape * (second - third)))
        self.arrivals[head] = 0.0
        self.head = head + 1.0
        self.clock += self.dt

    def drawing(self, now: Mapping[str, float]) -> Sequence[Shape]:
        return chamber.sketch(
            self.distance, self.spacing, self.crushed, self.polarity, now.get("voltage", 0.0)
        )

    def picture(self, state: Mapping[str, Floats]) -> Plot:
        along = np.zeros(len(chamber.PLACES))
        if state:
            age = state["clock"][0] - state["fired"]
            speed, height, origin = state["flights"].reshape(3, FIBRES)
            live = (height > 0) & (speed * age < 2 * chamber.LENGTH)
            journey = np.abs(chamber.PLACES[:, None] - origin[live]) / speed[live]
            x = np.maximum(age[live] - journey, 0) / (SPIKE_TIME * self.slowness)
            along = (x**2 * np.exp(-x) / (2 * SPIKE_PEAK)) @ height[live]
        tallest = self.height * float(sciatic.fibres().height[: self.fibres].sum())
        return chamber.screen(self.distance, self.spacing, self.crushed, self.polarity, along, tallest)


def flushed(x: float) -> float:
    return x if abs(x) > TINY else 0.0


def accommodate(self: NerveTrunk) -> float:
    """Advance the accommodation, and return the voltage by which it raises the thresholds at the cathode."""
    if not self.lag_share:
        self.lags = (0.0, 0.0, 0.0, 0.0)
        return 0.0
    first, second, third, last = self.lags
    self.lags = (
        flushed(first + self.lag_share * (self.excitation - first)),
        flushed(second + self.lag_share * (first - second)),
        flushed(third + self.lag_share * (second - third)),
        flushed(last + self.lag_share * (third - last)),
    )
    return max(last if self.excitation > 0 else -last, 0.0)


def fluctuate(self: NerveTrunk) -> None:
    self.drawn = self.clock
    for fibre in range(int(self.fibres)):
        noise = self.spread * self.anatomy[SPREAD + fibre] * normal(self)
        self.levels[fibre] = self.anatomy[THRESHOLD + fibre] * max(1 + noise, LEAST_LEVEL)


def excite(self: NerveTrunk, before: float, after: float) -> None:
    """Fire the fibres whose thresholds the excitation reaches in this step."""
    unblocked = 1 / (1 + self.drug / HALF_BLOCK)
    vigour = math.sqrt(unblocked)
    reach, latest = after * vigour / self.rheobase, self.clock - self.refractory * self.slowness
    rate = 1 / (RECOVERY * self.slowness)
    levels, fired, anatomy = self.levels, self.fired, self.anatomy
    for fibre in range(int(self.fibres)):
        if fired[fibre] >= latest or reach < levels[fibre]:
            continue
        recovered = 1 - max(1 - (latest - fired[fibre]) * rate, 0.0) ** 3
        if reach * recovered >= levels[fibre] and unblocked > anatomy[NEED + fibre]:
            threshold = after * levels[fibre] / (reach * recovered)
            offset = clamp((threshold - before) / max(after - before, TINY), 0.0, 0.999)
            launch(self, fibre, offset, vigour * (0.7 + 0.3 * recovered))


def launch(self: NerveTrunk, fibre: int, offset: float, vigour: float) -> None:
    """Send a spike on its way. `vigour` scales its velocity and its height."""
    speed = vigour * self.speed * self.anatomy[SPEED + fibre]
    height = vigour * self.height * self.anatomy[HEIGHT + fibre]
    origin = 0.0 if self.excitation > 0 else -chamber.STIMULATING_GAP
    self.fired[fibre] = self.clock + offset * self.dt
    self.flights[fibre] = speed
    self.flights[FIBRES + fibre] = height
    self.flights[2 * FIBRES + fibre] = origin
    if fibre == 0:
        self.spikes = event(offset)
    book(self, offset + (self.distance - origin) / (speed * self.dt), height)
    if not self.crushed:
        book(self, offset + (self.distance + self.spacing - origin) / (speed * self.dt), -height)


def book(self: NerveTrunk, steps: float, height: float) -> None:
    """Share an arrival between the two steps that it lies between."""
    size, whole = int(self.ring), int(steps)
    if whole < size - 1:
        self.arrivals[(int(self.head) + whole) % size] += height * (1 + whole - steps)
        self.arrivals[(int(self.head) + whole + 1) % size] += height * (steps - whole)
