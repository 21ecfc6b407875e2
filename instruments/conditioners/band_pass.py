"""The variable filter."""

from vlab.plugin import SIGNAL, Input, Instrument, Knob, Output, State, constant

from ..equations.butterworth import AT_REST, Band, band_pass, check_band, design


class BandPass(Instrument):
    """Passes a band at unit gain and falls at 24 dB/octave outside it.

    A fourth-order Butterworth filter on each side, in the place of the Krohn-Hite filter of Ten Hoopen
    and Verveen (1963). It starts at rest, and needs a few cycles of its corner frequencies to settle.
    """

    title = "Band-pass filter"
    group = "Conditioners"

    low_cut = Knob("20 Hz", "0 Hz", "1 MHz", "Lower −3 dB point; 0 Hz for none.", main=True, log=True)
    high_cut = Knob("2 kHz", "0.1 Hz", "10 MHz", "Upper −3 dB point: at most 0.4/dt.", main=True, log=True)

    input = Input(SIGNAL, "Any signal.")
    out = Output(SIGNAL, "The filtered signal, in the unit of the input.")

    memory = State(AT_REST)

    def check(self) -> None:
        check_band(self.low_cut, self.high_cut, self.dt)

    @constant
    def band(self) -> Band:
        return design(self.low_cut, self.high_cut, self.dt)

    def step(self) -> None:
        self.out, self.memory = band_pass(self.input, self.band, self.memory, self.low_cut)
