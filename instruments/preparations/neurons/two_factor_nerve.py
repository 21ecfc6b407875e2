"""The nerve of the 1930s."""

import numpy as np

from vlab.plugin import EVENTS, Choice, Floats, Input, Instrument, Knob, Output, State, constant, event


class TwoFactorNerve(Instrument):
    """Young's (1937) general two-factor theory: an excitatory process K chases a threshold L.

        k dK/dt = i − K + feedback × L
        λ dL/dt = follow × K + direct × i − L,      with i = I/rheobase

    It fires when K − L reaches 1, and again every `refractory` while it stays there. The named theories fix
    some of the constants:

        Blair (1932)      no feedback, and L rises at once to blair_slope × i
        Hill (1936)       no feedback, follow 1, direct 0
        Rashevsky (1933)  no feedback, follow 0
        Monnier (1934)    no feedback, follow 0, direct 1, so K − L = i (exp(−t/λ) − exp(−t/k))
    """

    title = "Two-factor nerve"
    group = "Preparations"

    theory = Choice(("Hill", "Blair", "Rashevsky", "Monnier", "Young"), "Whose equations.", main=True)
    excitation_time = Knob("1 ms", "10 us", "1 s", "k, the time constant of excitation.", main=True, log=True)
    accommodation_time = Knob("20 ms", "10 us", "100 s", "λ, that of the threshold.", main=True, log=True)
    rheobase = Knob(
        "1 uA", "1 pA", "1 A", "The least current that would fire it without accommodation.", log=True
    )
    follow = Knob("0.5", "0", "1", "For Young: how far the threshold follows K.")
    direct = Knob("0.4", "0", "2", "For Rashevsky and Young: how far it follows the current.")
    feedback = Knob("-0.2", "-2", "0.9", "For Young: how far K follows the threshold.")
    blair_slope = Knob("0.1", "0", "0.9", "For Blair: how far the threshold rises with the current.")
    refractory = Knob("5 ms", "0.1 ms", "100 s", "Least time between spikes.", log=True)

    current = Input("A", "Stimulating current.", typical="4 uA")
    excitation = Output("", "K.")
    firing_level = Output("", "1 + L.")
    spikes = Output(EVENTS, "Firings.")

    factors = State((0.0, 0.0))
    raised = State(0.0)  # Blair's part of the threshold
    since = State(1e9)  # seconds since the last spike

    def equations(self) -> Floats:
        """The rows of d(K, L)/dt, over K, L and i."""
        feedback, follow, direct = {
            "Blair": (0, 0, 0),
            "Hill": (0, 1, 0),
            "Rashevsky": (0, 0, self.direct),
            "Monnier": (0, 0, 1),
            "Young": (self.feedback, self.follow, self.direct),
        }[self.theory]
        rows: Floats = np.array([[-1, feedback, 1], [follow, -1, direct]], float)
        return rows / np.array([[self.excitation_time], [self.accommodation_time]], np.float64)

    @constant
    def at_once(self) -> float:
        return self.blair_slope if self.theory == "Blair" else 0.0

    @constant
    def transition(self) -> tuple[float, ...]:
        """The exact effect of one step."""
        from scipy.linalg import expm

        return tuple(expm(np.vstack([self.equations(), np.zeros(3)]) * self.dt)[:2].ravel().tolist())

    def step(self) -> None:
        (k, level), i, t = self.factors, self.current / self.rheobase, self.transition
        self.raised = max(
            self.at_once * i, self.raised * t[0]
        )  # if it fell faster than K, every break would fire
        self.excitation, self.firing_level = k, 1 + level + self.raised
        self.factors = (t[0] * k + t[1] * level + t[2] * i, t[3] * k + t[4] * level + t[5] * i)
        before, after = k - self.firing_level, self.factors[0] - self.factors[1] - 1 - self.raised
        free = (self.refractory - self.since) / self.dt
        if after >= 0 and free < 1:
            offset = max(before / (before - after) if before < 0 else 0.0, free)
            self.spikes, self.since = event(offset), -offset * self.dt
        self.since += self.dt
