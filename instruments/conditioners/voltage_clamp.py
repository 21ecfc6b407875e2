"""The voltage clamp."""

from collections.abc import Collection

from vlab.plugin import EVENTS, Input, Instrument, Knob, Loop, Output, State, Switch, clamp, constant, event

IDEAL = 1e5  # siemens
_BLINK = 5e-3  # seconds between the overload lamp's events


class VoltageClamp(Instrument):
    """A feedback amplifier that holds a membrane at a commanded voltage, and shows the current that takes.

        I = gain × (holding + command − V − series_resistance × I)

    Cable `out` to the membrane's current, and its voltage back to `voltage`. The membrane works out the term
    in V for itself, so the loop closes within each step and is stable at any gain; a cable from `conductance`
    changes nothing. `monitor` is two samples late.

    The amplifier can swing only to its compliance, behind the electrode's resistance. If that is not enough,
    or the feedback cable is out, it goes to its rail and `overload` lights.
    """

    group = "Conditioners"
    closes = Loop(current="out", conductance="conductance", feedback="voltage")

    holding = Knob("-65 mV", "-250 mV", "150 mV", "The voltage without a command.", main=True, step=1)
    gain = Knob("100 S", "1 nS", "1000 S", "Current for each volt of error.", main=True, log=True)
    series_resistance = Knob("0 ohm", "0 ohm", "1 Gohm", "Between the electrode and the membrane.", log=True)
    ideal = Switch(
        False, "Hold the voltage exactly, whatever the gain, resistances and compliance.", main=True
    )
    compliance = Knob(
        "1 V", "0.3 V", "200 V", "The furthest that the amplifier's output can swing.", log=True
    )
    electrode = Knob(
        "1 ohm", "1 mohm", "1 Gohm", "Resistance of the electrode that passes the current.", log=True
    )

    command = Input("V", "Added to the holding potential.", typical="65 mV")
    voltage = Input("V", "From the preparation.")
    out = Output(
        "A", "To the preparation's current. It is the part of the current that does not depend on V."
    )
    conductance = Output("S", "The rest is this times −V. It reaches the preparation with `out`.", main=False)
    monitor = Output("A", "The clamp current; outward is positive.")
    overload = Output(EVENTS, "A lamp: the amplifier is at its rail, and the voltage is not held.")

    last = State((0.0, 0.0))  # conductance and wanted voltage
    before_last = State((0.0, 0.0))
    rail = State(0.0)  # −1, 0 or 1
    unlit = State(0.0)  # seconds until the lamp's next event

    @constant
    def grip(self) -> float:
        return IDEAL if self.ideal else 1 / (1 / self.gain + self.series_resistance)

    @constant
    def wiring(self) -> tuple[float, float, float]:
        """Whether the loop is closed, whether its load takes a conductance, and whether it has a load."""
        loop = self.settings.loop
        closed = loop in (Loop.CLOSED, Loop.UNLOADED)
        return float(closed), float(loop != Loop.UNGRIPPED), float(loop != Loop.UNLOADED)

    def caution(self, cabled: Collection[str]) -> str:
        if self.settings.loop == Loop.OPEN:
            return (
                "it cannot see the membrane, so it goes to its rail and its monitor means nothing; "
                "cable the membrane's voltage to its voltage"
            )
        if self.settings.loop == Loop.UNGRIPPED:
            return (
                "this preparation cannot be held; the clamp works on a patch "
                "of membrane, such as a squid axon"
            )
        return ""

    def step(self) -> None:
        closed, grips, loaded = self.wiring
        grip, wanted = self.before_last  # what this voltage is the answer to
        self.monitor = grip * (wanted - self.voltage)
        goal = self.holding + self.command
        demand = self.grip * (goal - self.voltage)
        # What a closed loop asks for at an edge is far more than it will take, so it is judged by what it
        # gave.
        swing = self.voltage + self.electrode * (self.monitor if closed and self.rail == 0 else demand)
        beyond = loaded * abs(swing) > self.compliance and not (
            closed and (self.ideal or swing * self.rail < 0)
        )
        self.rail = (1.0 if swing > 0 else -1.0) if beyond else 0.0
        now = (
            self.grip,
            clamp(goal, -self.compliance, self.compliance) if loaded and not self.ideal else goal,
        )
        if beyond or not closed:
            now = (1 / self.electrode, clamp(swing, -self.compliance, self.compliance))
        self.before_last, self.last = self.last, now
        self.conductance, self.out = now[0], now[0] * now[1] * grips
        self.unlit = self.unlit - self.dt if beyond else 0.0
        if self.unlit < 0:
            self.overload, self.unlit = event(0.0), _BLINK
