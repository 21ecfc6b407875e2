"""What the integrate-and-fire neurons share."""

from vlab.plugin import Instrument, Knob, VlabError, show


class IntegrateAndFire(Instrument):
    """A neuron whose voltage counts from rest, and is put back to `reset_voltage` when it fires."""

    group = "Preparations"
    counts_from_rest = True

    threshold: Knob
    capacitance: Knob
    reset_voltage = Knob("0 mV", "-1 V", "1 V", "Depolarisation at which it is held after a spike.", step=1)

    @property
    def site_capacitance(self) -> float:
        return self.capacitance

    def check(self) -> None:
        if self.reset_voltage >= self.threshold:
            reset, threshold = show(self.reset_voltage, "V"), show(self.threshold, "V")
            raise VlabError(f"{reset} must be below the threshold, {threshold}; lower it", "reset_voltage")
