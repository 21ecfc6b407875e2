"""Gain and offset."""

from vlab.plugin import SIGNAL, Input, Instrument, Knob, Level, Output, constant


class Amplifier(Instrument):
    """Scales a signal and adds an offset.

    out = input × gain × 10^(level/20) + offset
    """

    group = "Conditioners"

    gain = Knob("1", "-1e6", "1e6", "Factor on the input; negative inverts.", main=True, log=True)
    level = Knob("0 dB", "-60 dB", "60 dB", "Further gain in decibels.", main=True)
    offset = Level("0 V", "Added after the gain, in the unit of the signal.", main=True)

    input = Input(SIGNAL, "Any signal.")
    out = Output(SIGNAL, "The amplified signal, in the unit of the input.")

    @constant
    def factor(self) -> float:
        return float(self.gain * 10 ** (self.level / 20))

    def step(self) -> None:
        self.out = self.factor * self.input + self.offset
