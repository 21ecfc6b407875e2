"""Band-limited Gaussian noise."""

from vlab.plugin import (
    SIGNAL,
    Instrument,
    Knob,
    Level,
    Output,
    State,
    constant,
    fused,
    normal,
    normal_pair,
    normals_at,
)

from ..equations.butterworth import AT_REST, Band, band_pass, check_band, design, under_white_noise

Weights = tuple[float, ...]


class NoiseGenerator(Instrument):
    """Gaussian noise of a given rms, flat within a band and falling at 24 dB/octave outside it.

    White noise passes a fourth-order Butterworth filter on each side. The rms is that of the output,
    whatever the band and the step, and the noise is stationary from its first sample. To hold the
    spectral density while the band changes, follow a wide generator with a band-pass filter.
    """

    group = "Sources"

    rms = Level("2 uA", "Standard deviation. Its unit is that of the output.", main=True, signed=False)
    mean = Level("0 uA", "Steady level that the noise stands on.")
    low_cut = Knob("0 Hz", "0 Hz", "1 MHz", "Lower −3 dB point; 0 Hz for none.", main=True, log=True)
    high_cut = Knob("10 kHz", "0.1 Hz", "10 MHz", "Upper −3 dB point: at most 0.4/dt.", main=True, log=True)

    out = Output(SIGNAL, "The noise.")

    memory = State(AT_REST)
    spare = State(0.0)  # deviates come in pairs
    has_spare = State(False)

    branches_on = ("has_spare", "low_cut")

    def check(self) -> None:
        check_band(self.low_cut, self.high_cut, self.dt)

    @constant
    def band(self) -> Band:
        return design(self.low_cut, self.high_cut, self.dt)

    @constant
    def drive(self) -> float:
        """The white noise that gives an output of unit variance."""
        return 1 / under_white_noise(self.band)[0]

    @constant
    def spread(self) -> tuple[Weights, ...]:
        """Turns eight independent deviates into the memory of a filter that has always been running."""
        return tuple(map(tuple, (self.drive * under_white_noise(self.band)[1]).tolist()))

    def start(self) -> None:
        z = (normal(self), normal(self), normal(self), normal(self))
        z8 = (*z, normal(self), normal(self), normal(self), normal(self))
        w = self.spread
        self.memory = (
            (dot(w[0], z8), dot(w[1], z8)),
            (dot(w[2], z8), dot(w[3], z8)),
            (dot(w[4], z8), dot(w[5], z8)),
            (dot(w[6], z8), dot(w[7], z8)),
        )

    def step(self) -> None:
        self.out = coloured(self, white(self))

    def steps_(self, address: int, count: int) -> None:
        """As `count` steps, with the outputs left at an address."""
        lead = 1 if self.has_spare else 0
        pairs = (count - lead) // 2
        out = normals_at(self, address + 8 * lead, pairs)
        if lead:
            out[-1] = white(self)
        if lead + 2 * pairs < count:
            out[2 * pairs] = white(self)
        elif pairs:
            self.spare = out[2 * pairs - 1]
        for n in range(-lead, count - lead):
            out[n] = coloured(self, out[n])


def white(self: NoiseGenerator) -> float:
    if self.has_spare:
        self.has_spare = False
        return self.spare
    (first, self.spare), self.has_spare = normal_pair(self), True
    return first


@fused
def coloured(self: NoiseGenerator, deviate: float) -> float:
    noise, self.memory = band_pass(self.drive * deviate, self.band, self.memory, self.low_cut)
    return self.mean + self.rms * noise


@fused
def dot(a: Weights, b: Weights) -> float:
    total = 0.0
    for index in range(len(a)):
        total = total + a[index] * b[index]
    return total
