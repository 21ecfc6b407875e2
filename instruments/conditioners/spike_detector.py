"""From a trace to events."""

from collections.abc import Collection, Mapping
from contextlib import suppress

from vlab.analysis.spikes import LEVEL, usual_hysteresis
from vlab.plugin import (
    EVENTS,
    SIGNAL,
    Choice,
    Input,
    Instrument,
    Level,
    Output,
    State,
    Switch,
    VlabError,
    event,
    show,
)


class SpikeDetector(Instrument):
    """Gives an event when its input passes through a level.

    The input must have come from more than `hysteresis` short of the level, so noise on a spike's edge gives
    one event. A spike that starts from nearer, as on a plateau, counts when it is `hysteresis` beyond the
    level. The crossing is interpolated between samples, and the event comes exactly one step after it.

    A new detector that is given a level within −5 to 20 mV, or in another unit, takes half of it for its
    hysteresis. `vlab analyze` and `vlab.detect_spikes` follow the same rules.
    """

    group = "Conditioners"
    formerly = {(0, 1): {"plateaus": False}}  # noqa: RUF012

    level = Level(LEVEL, "The level to pass through.", main=True)
    hysteresis = Level("10 mV", "How far the input must swing for an event.", main=True, signed=False)
    slope = Choice(("rising", "falling"), "The direction that counts.", main=True)
    plateaus = Switch(True, "Count the spikes of a trace that rests on the level.")

    signal = Input(SIGNAL, "The trace.")
    spikes = Output(EVENTS, "The crossings.")

    last = State(0.0)  # how far the input was beyond the level
    armed = State(False)  # it has been well short of the level
    ready = State(False)  # it has been a little short of it
    pending = State(False)  # it has yet to leave the level since the last event

    @classmethod
    def completed(cls, given: Mapping[str, object]) -> Mapping[str, object]:
        with suppress(VlabError):  # a bad level is reported where it is read
            if "level" in given and "hysteresis" not in given:
                unit = "V" if (asked := cls.level.signal_of(given["level"])) is None else asked
                size = usual_hysteresis(cls.level.read(given["level"], unit), unit)
                return {**given, "hysteresis": cls.hysteresis.write(size, unit)}
        return given

    def caution(self, cabled: Collection[str]) -> str:
        unit = self.settings.unit
        if (
            cabled
            and self.hysteresis > 4 * (usual := usual_hysteresis(self.level, unit)) > 0
            and usual != 0.01
        ):
            return (
                f"its hysteresis is large for this level, and may hide every spike; try {show(usual, unit)}"
            )
        return ""

    def step(self) -> None:
        beyond = self.signal - self.level if self.slope == "rising" else self.level - self.signal
        mark = 0.0 if self.armed else self.hysteresis
        # With no branches, so that trials can share it.
        fires = ((self.armed != 0) | (self.ready != 0)) & (beyond >= mark)
        crossing = event((self.last - mark) / (self.last - beyond))
        self.spikes = crossing if fires else 0.0
        short, near = beyond < -self.hysteresis, (beyond >= -self.hysteresis) & (beyond < self.hysteresis)
        self.armed = short | ((self.armed != 0) & (not fires))
        self.pending = near & (fires | (self.pending != 0))
        dips = near & (beyond < 0) & (self.plateaus != 0) & (self.pending == 0)
        self.ready = dips | ((self.ready != 0) & (not fires))
        self.last = beyond
