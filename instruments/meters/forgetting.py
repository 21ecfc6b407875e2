"""What the meters share that can average exponentially."""

import math

import numpy as np

from vlab.plugin import Choice, Floats, Knob, Meter, State

_FORGOTTEN = 0.01  # the share of an average that may be from before a change


class Forgetting(Meter):
    """A linear average starts afresh when the bench upstream changes.

    An exponential one is there to follow changes, so it goes on, and says that it holds mixed data.
    """

    averaging = Choice(("linear", "exponential"), "Linear weighs all the past alike; exponential forgets.")
    memory = Knob("5 s", "0.1 s", "3600 s", "Time constant of exponential averaging.", log=True)

    older_weight = State(0.0)  # what is left of the weight of the data from before the last change
    older_sizes = State(np.zeros(1))  # `sizes()` at that change

    def sizes(self) -> Floats:
        """How large the average is, in one number or several."""
        raise NotImplementedError

    def sources_changed(self) -> bool:
        if self.averaging == "linear":
            return True
        self.older_weight, self.older_sizes = 1.0, self.sizes()
        return False

    def forget(self, samples: int) -> None:
        """Note that so many more samples have been averaged."""
        if self.averaging == "exponential":
            self.older_weight *= math.exp(-samples * self.dt / self.memory)

    @property
    def mixed_note(self) -> str:
        """To be added to the note on its screen. Old data count for longer if they were larger."""
        is_mixed = self.older_weight > _FORGOTTEN or np.any(
            self.older_weight * self.older_sizes > _FORGOTTEN * self.sizes()
        )
        return "; mixed with data from before the bench changed" if is_mixed else ""
