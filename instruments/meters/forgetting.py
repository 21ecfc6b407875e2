"""What the meters share that can average exponentially."""

from vlab.plugin import Choice, Knob, Meter, State

_FORGOTTEN = 5  # time constants, after which less than 1 % of the average is older


class Forgetting(Meter):
    """A linear average starts afresh when the bench upstream changes.

    An exponential one is there to follow changes, so it goes on, and says that it holds mixed data.
    """

    averaging = Choice(("linear", "exponential"), "Linear weighs all the past alike; exponential forgets.")
    memory = Knob("5 s", "0.1 s", "3600 s", "Time constant of exponential averaging.", log=True)

    mixed = State(0.0)  # time constants that must still pass before the data from before a change are gone

    def sources_changed(self) -> bool:
        self.mixed = float(_FORGOTTEN)
        return self.averaging == "linear"

    def forget(self, samples: int) -> None:
        """Note that so many more samples have been averaged."""
        if self.averaging == "exponential":
            self.mixed = max(self.mixed - samples * self.dt / self.memory, 0.0)

    @property
    def mixed_note(self) -> str:
        """To be added to the note on its screen."""
        return "; mixed with data from before the bench changed" if self.mixed else ""
