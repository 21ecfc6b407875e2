"""A membrane at rest."""

import copy
import math
from collections.abc import Mapping

from vlab.plugin import Input, Instrument, Knob, Output, State, clamp, constant

from ...equations.bath import GAS_OVER_FARADAY
from ...equations.frankenhaeuser_huxley import constant_field

CAPACITANCE = 1e-2


class GoldmanMembrane(Instrument):
    """A membrane with fixed permeabilities and an electrogenic pump, after Goldman (1943) and Hodgkin and
    Katz (1949).

        C dV/dt = I/area − PK f(V, K) − PNa f(V, Na) − PCl f(V, Cl) − pump

    f is the constant-field current. Without the pump it rests at Goldman's potential,

        V = (RT/F) ln[(PK Ko + PNa Nao + PCl Cli) / (PK Ki + PNa Nai + PCl Clo)]

    The defaults are typical of a squid axon.
    """

    group = "Preparations"

    potassium_out = Knob("20 mM", "0.1 mM", "1000 mM", "Potassium in the bath.", main=True, log=True)
    sodium_ratio = Knob("0.04", "0", "100", "PNa over PK.", main=True, log=True)
    pump = Knob("0 uA/cm2", "-20 uA/cm2", "20 uA/cm2", "Net outward current of the pump.", main=True)
    chloride_ratio = Knob("0.45", "0", "100", "PCl over PK.", log=True)
    permeability = Knob("1.8e-6 cm/s", "1e-7 cm/s", "1e-4 cm/s", "To potassium, PK.", log=True)
    potassium_in = Knob("400 mM", "1 mM", "1000 mM", "Potassium in the cell.", log=True)
    sodium_out = Knob("440 mM", "1 mM", "1000 mM", "Sodium in the bath.", log=True)
    sodium_in = Knob("50 mM", "1 mM", "1000 mM", "Sodium in the cell.", log=True)
    chloride_out = Knob("560 mM", "1 mM", "1000 mM", "Chloride in the bath.", log=True)
    chloride_in = Knob("40 mM", "1 mM", "1000 mM", "Chloride in the cell.", log=True)
    temperature = Knob("20 degC", "0 degC", "45 degC", "Of the bath.")
    area = Knob("1 cm2", "1e-9 cm2", "100 cm2", "Area of membrane.", log=True)

    current = Input("A", "Stimulating current.", typical="2 uA")
    conductance = Input(
        "S", "A conductance to 0 V. A voltage clamp works through it, with no cable.", main=False
    )
    voltage = Output("V", "Membrane potential.")

    v = State(0.0)

    @constant
    def sides(self) -> tuple[float, float]:
        """Permeability times concentration, summed, for what carries charge inwards and outwards."""
        inwards = (
            self.potassium_out + self.sodium_ratio * self.sodium_out + self.chloride_ratio * self.chloride_in
        )
        outwards = (
            self.potassium_in + self.sodium_ratio * self.sodium_in + self.chloride_ratio * self.chloride_out
        )
        return self.permeability * inwards, self.permeability * outwards

    @constant
    def thermal(self) -> float:
        return GAS_OVER_FARADAY * self.temperature

    def reversals(self) -> Mapping[str, float]:
        # A channel that passes sodium and potassium alike reverses at zero in the standard bath.
        cations = (self.sodium_out + self.potassium_out) / (self.sodium_in + self.potassium_in)
        ratios = {
            "cations": cations / ((440 + 20) / (50 + 400)),
            "potassium": self.potassium_out / self.potassium_in,
            "chloride": self.chloride_in / self.chloride_out,
        }
        return {ions: self.thermal * math.log(ratio) for ions, ratio in ratios.items()}

    @property
    def rest(self) -> float:
        twin = copy.copy(self)
        twin.v = 0.0
        twin.start()
        return twin.v

    def start(self) -> None:
        for _ in range(200):  # Newton's method
            ionic, slope = constant_field(self.v, self.sides, self.thermal)
            self.v = clamp(self.v - clamp((ionic + self.pump) / slope, -0.05, 0.05), -1.0, 1.0)

    def step(self) -> None:
        ionic, slope = constant_field(self.v, self.sides, self.thermal)
        self.voltage = self.v
        shunt = max(self.conductance, 0.0) / self.area
        self.v += (self.current / self.area - shunt * self.v - ionic - self.pump) / (
            CAPACITANCE / self.dt + math.fabs(slope) / 2 + shunt
        )
