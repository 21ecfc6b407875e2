"""The bath and drugs that every squid preparation shares."""

import math
from collections.abc import Collection

from vlab.plugin import Instrument, Knob, Switch, constant, show

from . import hodgkin_huxley as hh

GAS_OVER_FARADAY = 8.314463 / 96485.33
STANDARD_TEMPERATURE = 279.45
COARSEST_STEP = 50.001e-6
TTX_HALF_BLOCK, TEA_HALF_BLOCK = 3e-6, 0.4  # in mM: 3 nM, and 0.4 mM from the inside; typical, not fitted


class Bathed(Instrument):
    """Not an instrument itself, having no ports."""

    group = "Preparations"

    temperature = Knob(
        "6.3 degC", "0 degC", "45 degC", "The gates move three times as fast 10 °C warmer.", main=True
    )
    leak = Knob("0.3 mS/cm2", "0 mS/cm2", "100 mS/cm2", "Leak conductance gL.", main=True, log=True)
    sodium_out = Knob(
        "440 mM", "1 mM", "1000 mM", "Sodium in the bath: moves ENa by Nernst's equation.", log=True
    )
    sodium_in = Knob("55 mM", "1 mM", "1000 mM", "Sodium in the axon.", log=True)
    potassium_out = Knob(
        "16.4 mM", "1 mM", "1000 mM", "Potassium in the bath: moves EK by Nernst's equation.", log=True
    )
    potassium_in = Knob("400 mM", "1 mM", "1000 mM", "Potassium in the axon.", log=True)
    nernst = Switch(
        False,
        "Scale ENa and EK with absolute temperature. Off, they are those of 6.3 °C at any temperature.",
    )
    calcium = Knob(
        "44 mM",
        "1 mM",
        "200 mM",
        "Shifts the rates by 9.32 mV for each e-fold change (Huxley 1959).",
        log=True,
    )
    ttx = Knob(
        "0 nM", "0 nM", "100000 nM", "Tetrodotoxin: 3 nM blocks half of the sodium channels.", log=True
    )
    tea = Knob(
        "0 mM",
        "0 mM",
        "1000 mM",
        "Tetraethylammonium: 0.4 mM blocks half of the potassium channels.",
        log=True,
    )
    pronase = Knob("0 %", "0 %", "100 %", "Share of the sodium channels whose inactivation is destroyed.")
    tea_plateau = Switch(
        False, "FitzHugh's (1960) model of injected TEA: n a hundred times slower, h three times faster."
    )

    def caution(self, cabled: Collection[str]) -> str:
        if self.dt <= COARSEST_STEP:
            return ""
        return f"a step of {show(self.dt, 's')} is too coarse for a spike, and distorts it; use 50 µs or less"

    def bathed(self) -> hh.Membrane:
        standard = hh.Membrane()
        scale = self.temperature / STANDARD_TEMPERATURE if self.nernst else 1.0
        return standard._replace(
            phi=hh.rate_factor(self.temperature),
            g_leak=self.leak,
            g_na=standard.g_na / (1 + self.ttx / TTX_HALF_BLOCK),
            g_k=standard.g_k / (1 + self.tea / TEA_HALF_BLOCK),
            e_na=standard.e_na * scale * (math.log(self.sodium_out / self.sodium_in) / math.log(440 / 55)),
            e_k=standard.e_k
            * scale
            * (math.log(self.potassium_out / self.potassium_in) / math.log(16.4 / 400)),
            shift=9.32e-3 * math.log(self.calcium / 44),
            h_speed=3.0 if self.tea_plateau else 1.0,
            n_speed=0.01 if self.tea_plateau else 1.0,
            uninactivated=self.pronase,
        )

    @constant
    def membrane(self) -> hh.Membrane:
        return self.bathed()

    @constant
    def rest(self) -> float:
        return hh.resting_potential(self.membrane)
