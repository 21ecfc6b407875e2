"""FitzHugh's caricature of a nerve, along its length."""

from collections.abc import Mapping

import numpy as np

from vlab.plugin import EVENTS, Floats, Input, Instrument, Knob, Output, Plot, State, array, clamp, constant

from ...equations import compartments as row
from ...equations.hodgkin_huxley import detect

SIZE, SPACING = 401, 0.2  # compartments, and their length in the model's unit
TIME, LENGTH, VOLTS, OFFSET = 1e-3, 1e-3, 0.03, -0.03  # the model's units, and the voltage at which V is 0


class FitzhughCable(Instrument):
    """The Bonhoeffer–van der Pol equations on a cable (FitzHugh 1969, as in Williams 1973, eq. I.6.15).

        ∂V/∂t = ∂²V/∂x² + V − V³/3 − W
        ∂W/∂t = φ (V + a − b W)

    The equations have no units. Here one unit is 1 ms, 1 mm and 30 mV, so a velocity in m/s is the model's
    own. The cable is 8 cm long, with sealed ends. Beyond a critical φ nothing travels along it.
    """

    title = "FitzHugh's cable"
    group = "Preparations"
    display = "plot"
    longest_step = 20e-6
    length = (SIZE - 1) * SPACING * LENGTH

    phi = Knob(
        "0.08", "0.005", "1", "The speed of recovery, φ. It acts as temperature does.", main=True, log=True
    )
    electrode_1 = Knob("2 cm", "0 cm", "8 cm", "Place of the first recording electrode.", main=True, step=0.1)
    electrode_2 = Knob("4 cm", "0 cm", "8 cm", "Place of the second.", main=True, step=0.1)
    a = Knob("0.7", "0.5", "1.5", "Moves the recovery nullcline sideways.")
    b = Knob("0.8", "0.1", "1", "One over its slope.")

    current = Input("", "Stimulus at the near end, held within ±20.", typical="3")
    voltage_1 = Output("V", "At the first electrode.")
    voltage_2 = Output("V", "At the second electrode.")
    spikes = Output(EVENTS, "Rises of V through 1 at the second electrode.")

    armed = State(True)

    @array
    def cells(self) -> int:
        return row.H

    @property
    def separation(self) -> float:
        return self.electrode_2 - self.electrode_1

    @constant
    def rest(self) -> tuple[float, float]:
        roots = np.roots([-1 / 3, 0, 1 - 1 / self.b, -self.a / self.b])
        v = float(roots.real[np.abs(roots.imag).argmin()])
        return v, (v + self.a) / self.b

    def start(self) -> None:
        for i in range(SIZE):
            self.cells[i], self.cells[row.M + i] = self.rest

    def step(self) -> None:
        cells, span, per = self.cells, self.dt / TIME, 1 / (SPACING * LENGTH)
        before = row.read(cells, SIZE, self.electrode_2 * per)
        self.voltage_1 = OFFSET + VOLTS * row.read(cells, SIZE, self.electrode_1 * per)
        self.voltage_2 = OFFSET + VOLTS * before
        rate = self.phi * span / (1 + self.phi * self.b * span / 2)
        for i in range(SIZE):
            v = cells[i]
            w = cells[row.M + i] = cells[row.M + i] + rate * (
                v + self.a - self.b * cells[row.M + i]
            )  # mid-step
            cells[row.DRIVE + i] = v - v * v * v / 3 - w
            cells[row.LOAD + i] = 1 / span + (v * v - 1) / 2
            cells[row.LINK + i] = 1 / SPACING**2
        for end in (0, SIZE - 1):  # these have half the membrane
            cells[row.DRIVE + end] /= 2
            cells[row.LOAD + end] /= 2
        cells[row.DRIVE] += clamp(self.current, -20.0, 20.0) / SPACING
        row.solve(cells, SIZE)
        after = row.read(cells, SIZE, self.electrode_2 * per)
        self.spikes, self.armed = detect(before / 100, after / 100, 0.01, self.armed)

    def picture(self, state: Mapping[str, Floats]) -> Plot:
        v = state["cells"][:SIZE] if state else np.full(SIZE, self.rest[0])
        places = np.array([self.electrode_1, self.electrode_2])
        return row.profile(np.arange(SIZE) * SPACING * LENGTH, OFFSET + VOLTS * v, places)
