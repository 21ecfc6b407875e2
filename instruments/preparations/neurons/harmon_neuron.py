"""The electronic neuron of Ten Hoopen and Verveen."""

import math
from typing import Any

from vlab.plugin import (
    EVENTS,
    Guard,
    Input,
    Instrument,
    Knob,
    Output,
    Shape,
    Source,
    State,
    Switch,
    VlabError,
    clamp,
    constant,
    event,
    exp,
    normal,
    show,
)

from ..sketches import FIRING, SEA, SUCROSE, Now

_DEVIATIONS = 13  # noise goes so far from its mean once in 10³⁸ samples


class HarmonNeuron(Instrument):
    """Harmon's (1959) electronic neuron with a noisy threshold, as used by Ten Hoopen and Verveen (1963).

    The stimulus passes a network whose response to a unit step is

        exp(−t/accommodation_time) − exp(−t/rise_time)

    and a monostable fires when that excitation reaches

        threshold × (1 + recovery + drift) + threshold_noise

    It cannot fire again for `refractory`, but does then if the excitation is still above threshold.
    The paper mentions a recovery cycle and a drift without giving them; these are ours. With s the
    time since the refractory period ended and τ the recovery time,

        recovery = 2 exp(−s/τ) − supernormal × bump(s/5τ) + subnormal × bump(s/30τ)
        bump(x)  = x² exp(2 − 2x)

    and the drift is an Ornstein–Uhlenbeck process.
    """

    group = "Preparations"

    threshold = Knob(
        "1 V", "1 uV", "1000 V", "Excitation at which it fires without noise.", main=True, log=True
    )
    rise_time = Knob("0.5 ms", "1 us", "1 s", "Time constant of the rise, τ2.", main=True, log=True)
    accommodation_time = Knob(
        "6.7 ms", "10 us", "100 s", "Time constant of the fall, τ1.", main=True, log=True, off=math.inf
    )
    refractory = Knob(
        "10 ms", "0 s", "100 s", "Time for which the monostable is busy after firing.", log=True
    )
    recovery = Switch(False, "Whether the threshold goes through a recovery cycle after a spike.")
    recovery_time = Knob("2 ms", "0.1 ms", "1 s", "Time constant of the relative refractory phase.", log=True)
    supernormal = Knob("15 %", "0 %", "80 %", "How far the threshold dips, around five recovery times.")
    subnormal = Knob("8 %", "0 %", "200 %", "How far it then rises, around thirty recovery times.")
    drift = Knob("0 %", "0 %", "20 %", "Rms of the slow wander of the threshold.")
    drift_time = Knob("30 s", "10 ms", "36000 s", "Correlation time of the wander.", log=True)

    stimulus = Input("V", "To the network.", typical="2 V")
    threshold_noise = Input("V", "Added to the threshold.", typical="20 mV")
    excitation = Output("V", "The network's output.")
    firing_level = Output("V", "The threshold at this moment, with noise, recovery and drift.")
    spikes = Output(EVENTS, "Firings of the monostable.")

    fast = State(0.0)
    slow = State(0.0)
    since = State(1e9)  # seconds since the last spike
    wander = State(0.0)
    noise_before = State((0.0, 0.0))
    margin = State(-1.0)  # excitation less threshold, at the end of the last step

    branches_on = ("drift", "recovery")

    def check(self) -> None:
        if self.accommodation_time <= self.rise_time:
            fall, rise = show(self.accommodation_time, "s"), show(self.rise_time, "s")
            raise VlabError(f"{fall} must be longer than rise_time, {rise}, or off", "accommodation_time")

    @constant
    def shares(self) -> tuple[float, float, float]:
        """How far each of the three lags closes on its input in one step."""
        fast, slow, wander = (
            -math.expm1(-self.dt / t) for t in (self.rise_time, self.accommodation_time, self.drift_time)
        )
        return fast, slow, wander

    def guard(self, place: Source) -> Guard | None:
        sources: list[Any] = [each.instrument for each in place.sources("threshold_noise")]
        if self.drift or self.recovery or not all(each.kind == "noise_generator" for each in sources):
            return None
        reach = sum(abs(each.mean) + _DEVIATIONS * each.rms for each in sources)
        safe_below = self.threshold - 1.25 * reach  # the noise may overshoot between its samples
        return Guard("excitation", "threshold_noise", safe_below)

    def start(self) -> None:
        self.wander = normal(self)

    def step(self) -> None:
        fast, slow, wander = self.shares
        self.excitation = self.fast - self.slow
        self.fast += fast * (self.stimulus - self.fast)
        self.slow += slow * (self.stimulus - self.slow)

        factor = 1.0
        if self.drift:
            self.wander += math.sqrt(wander * (2 - wander)) * normal(self) - wander * self.wander
            factor += self.drift * self.wander
        if self.recovery:
            x = max(self.since - self.refractory, 0.0) / self.recovery_time
            factor += 2 * exp(-x) - self.supernormal * bump(x / 5) + self.subnormal * bump(x / 30)
        level, noise = self.threshold * factor, self.threshold_noise
        self.firing_level = level + noise

        # Wide-band noise can dip and return between two samples, so look at mid-step as well.
        older, old = self.noise_before
        self.noise_before = (old, noise)
        begin, end = self.margin, self.fast - self.slow - self.firing_level
        middle = (self.excitation + self.fast - self.slow) / 2 - level - (6 * old + 3 * noise - older) / 8
        self.margin = end

        free = (self.refractory - self.since) * (1 / self.dt)  # when in this step the monostable is ready
        early = middle >= 0 and free <= 0.5
        if early or (end >= 0 and free < 1):
            low, high = (begin, middle) if early else (middle, end)
            crossing = (0.0 if early else 0.5) + (0.5 * low / (low - high) if low < 0 else 0.0)
            offset = max(crossing, free)
            self.spikes, self.since = event(offset), -offset * self.dt
        self.since += self.dt

    def drawing(self, now: Now) -> list[Shape]:
        """Stimulus network, comparator and monostable."""
        nearness = clamp(now.get("excitation", 0.0) / self.threshold, 0.0, 1.0)
        return [
            Shape("line", (0, 8, 5, 8)),
            Shape("box", (5, 1, 31, 15), "network", SEA, nearness),
            Shape("line", (31, 8, 37, 8)),
            Shape("box", (37, 1, 55, 15), "≥"),
            Shape("line", (55, 8, 61, 8)),
            Shape("box", (61, 1, 95, 15), "monostable", FIRING, now.get("spikes", 0.0)),
            Shape("line", (95, 8, 100, 8)),
            Shape("line", (46, 15, 46, 20)),
            Shape("box", (20, 20, 72, 29), "threshold + noise", SUCROSE),
        ]


def bump(x: float) -> float:
    return x * x * exp(2 - 2 * x)
