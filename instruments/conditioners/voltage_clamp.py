"""The voltage clamp."""

from vlab.plugin import Input, Instrument, Knob, Output, State, Switch, constant

IDEAL = 1e5  # siemens


class VoltageClamp(Instrument):
    """A feedback amplifier that holds a membrane at a commanded voltage, and shows the current that takes.

        I = gain × (holding + command − V − series_resistance × I)

    Cable `out` to the axon's current, `conductance` to its conductance, and its voltage back to `voltage`.
    The two outputs are the two terms of I = G × (holding + command) − G × V. The axon works out the
    second for itself, so the loop closes within each step and is stable at any gain. `monitor` is two
    samples late.
    """

    group = "Conditioners"

    holding = Knob("-65 mV", "-250 mV", "150 mV", "The voltage without a command.", main=True, step=1)
    gain = Knob("100 S", "1 nS", "1000 S", "Current for each volt of error.", main=True, log=True)
    series_resistance = Knob("0 ohm", "0 ohm", "1 Gohm", "Between the electrode and the membrane.", log=True)
    ideal = Switch(False, "Hold the voltage exactly, whatever the gain and series resistance.", main=True)

    command = Input("V", "Added to the holding potential.", typical="65 mV")
    voltage = Input("V", "From the preparation.")
    out = Output("A", "To the preparation's current.")
    conductance = Output("S", "To the preparation's conductance.")
    monitor = Output("A", "The clamp current; outward is positive.")

    last = State((0.0, 0.0))  # conductance and wanted voltage
    before_last = State((0.0, 0.0))

    @constant
    def grip(self) -> float:
        return IDEAL if self.ideal else 1 / (1 / self.gain + self.series_resistance)

    def step(self) -> None:
        grip, wanted = self.before_last  # what the voltage that arrives now was the answer to
        self.monitor = grip * (wanted - self.voltage)
        self.before_last, self.last = self.last, (self.grip, self.holding + self.command)
        self.conductance, self.out = self.grip, self.grip * self.last[1]
