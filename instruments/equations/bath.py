"""The bath and drugs that every squid preparation shares."""

import math
from collections.abc import Collection, Mapping

from vlab.plugin import Choice, Instrument, Knob, Switch, constant, show

from . import hodgkin_huxley as hh

GAS_OVER_FARADAY = 8.314463 / 96485.33
STANDARD_TEMPERATURE = 279.45
COARSEST_STEP = 50.001e-6
TTX_HALF_BLOCK, TEA_HALF_BLOCK = 3e-6, 0.4  # in mM: 3 nM, and 0.4 mM from the inside; typical, not fitted
MOST_TEA = 20.001


class Bathed(Instrument):
    """Not an instrument itself, having no ports."""

    group = "Preparations"
    formerly = {(0, 2): {"tea_block": "constant"}}  # noqa: RUF012

    temperature = Knob(
        "6.3 degC", "0 degC", "45 degC", "The gates move three times as fast 10 °C warmer.", main=True
    )
    leak = Knob("0.3 mS/cm2", "0 mS/cm2", "100 mS/cm2", "Leak conductance gL.", main=True, log=True)
    na_density = Knob(
        "120 mS/cm2",
        "0 mS/cm2",
        "2000 mS/cm2",
        "gNa: the conductance with every sodium channel open.",
        log=True,
    )
    k_density = Knob(
        "36 mS/cm2",
        "0 mS/cm2",
        "2000 mS/cm2",
        "gK: the conductance with every potassium channel open.",
        log=True,
    )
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
        "Tetraethylammonium, inside the axon. To block half of the potassium channels takes 0.4 mM at the "
        "top of a spike, and 100 mM at rest.",
        log=True,
    )
    tea_block = Choice(
        ("by voltage", "constant"),
        "TEA's block grows with depolarisation. A constant block would depolarise the resting axon, "
        "which TEA does not.",
    )
    pronase = Knob("0 %", "0 %", "100 %", "Share of the sodium channels whose inactivation is destroyed.")
    tea_plateau = Switch(
        False, "FitzHugh's (1960) model of injected TEA: n a hundred times slower, h three times faster."
    )

    def caution(self, cabled: Collection[str]) -> str:
        if self.tea > MOST_TEA and "conductance" not in cabled:
            return "above 20 mM, TEA depolarises this model more than a real axon; use less, or clamp it"
        if self.dt <= COARSEST_STEP:
            return ""
        return f"a step of {show(self.dt, 's')} is too coarse for a spike, and distorts it; use 50 µs or less"

    @property
    def free_of_ttx(self) -> float:
        return 1 / (1 + self.ttx / TTX_HALF_BLOCK)

    @property
    def constant_tea(self) -> float:
        """The TEA whose block does not depend on the voltage, over that which blocks half."""
        return self.tea / TEA_HALF_BLOCK if self.tea_block == "constant" else 0.0

    @property
    def bath_in_words(self) -> str:
        """For its drawing, since the knobs of the drugs and ions are folded away."""
        drugs = {"ttx": "TTX", "tea": "TEA", "pronase": "pronase"}
        ions = {"sodium_out": 440, "potassium_out": 16.4, "calcium": 44}
        if self.settings.hidden & {*drugs, *ions}:
            return "unknown bath"
        given = [name for knob, name in drugs.items() if getattr(self, knob)]
        if given:
            return f"with {', '.join(given)}"
        is_standard = all(math.isclose(getattr(self, knob), usual) for knob, usual in ions.items())
        return "sea water" if is_standard else "altered sea water"

    def reversals(self) -> Mapping[str, float]:
        # A channel that passes sodium and potassium alike reverses at zero in the standard bath.
        cations = (self.sodium_out + self.potassium_out) / (self.sodium_in + self.potassium_in)
        thermal = GAS_OVER_FARADAY * (self.temperature if self.nernst else STANDARD_TEMPERATURE)
        standard = (440 + 16.4) / (55 + 400)
        return {"cations": thermal * math.log(cations / standard), "potassium": self.bathed().e_k}

    def bathed(self) -> hh.Membrane:
        standard = hh.Membrane()
        scale = self.temperature / STANDARD_TEMPERATURE if self.nernst else 1.0
        return standard._replace(
            phi=hh.rate_factor(self.temperature),
            g_leak=self.leak,
            g_na=self.na_density / (1 + self.ttx / TTX_HALF_BLOCK),
            g_k=self.k_density / (1 + self.constant_tea),
            tea=self.tea / TEA_HALF_BLOCK - self.constant_tea,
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
