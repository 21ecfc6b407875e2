"""The phase plane."""

from collections.abc import Mapping, Sequence

import numpy as np

from vlab.plugin import (
    ANY,
    EVENTS,
    Axis,
    Block,
    Button,
    Floats,
    Input,
    Knob,
    Meter,
    Plot,
    Series,
    Source,
    State,
    Switch,
)

from ..theories import small_signal
from ..theories.portrait import Planar, Portrait

KEPT = 12  # trajectories
MAX_POINTS = 1000  # in each


class PhasePlane(Meter):
    """Plots one signal against another, as in Figs. 2 and 5 of Lecar and Nossal (1971).

    Cabled to the two variables of a two-variable preparation, it adds the nullclines, singular points,
    separatrix and principal axes for the steady current, and a click puts the preparation at that point.
    Each click or trigger begins a trajectory, and the last twelve are kept. Without either, one follows
    another.
    """

    span = Knob("20 ms", "0.1 ms", "100 s", "Length of a trajectory.", main=True, detents=True)
    close_up = Switch(False, "Show only the region around threshold.", main=True)
    begin = Button("Begin a trajectory now.")
    clear = Button("Wipe the trajectories.", main=True)

    x = Input(ANY, "Across: the fast variable.")
    y = Input(ANY, "Up: the slow variable.")
    trigger = Input(EVENTS, "Each event begins a trajectory.")

    restarts_on = ("span",)

    paths = State(np.full((2, KEPT, MAX_POINTS + 1), np.nan))  # the last point stays empty, to part them
    begun = State(0)
    age = State(-1)  # samples in the latest; negative when it is over
    by_hand = State(False)

    _drawn: tuple[object, list[Series]] = None, []

    def pressed(self, button: str) -> None:
        if not self.by_hand and "trigger" not in self.units:
            self.paths[:] = np.nan
        self.by_hand = True
        self._begin()

    def _begin(self) -> None:
        self.begun, self.age = self.begun + 1, 0
        self.paths[:, self.begun % KEPT] = np.nan

    def observe(self, block: Block) -> None:
        length, done = max(2, round(self.span / self.dt)), 0
        stride, samples, triggers = (
            -(-length // MAX_POINTS),
            np.array([block["x"], block["y"]]),
            np.flatnonzero(block["trigger"]),
        )
        while done < block.size:
            if self.age < 0:
                if "trigger" in self.units or self.by_hand:
                    if not (later := triggers[triggers >= done]).size:
                        return
                    done = int(later[0])
                self._begin()
            count, skip = min(length - self.age, block.size - done), -self.age % stride
            part, first = samples[:, done + skip : done + count : stride], (self.age + skip) // stride
            self.paths[:, self.begun % KEPT, first : first + part.shape[1]] = part
            done, self.age = done + count, self.age + count if self.age + count < length else -1

    def preparation(self) -> Source | None:
        """The two-variable preparation whose variables are on x and y, if that is what they are."""
        sources = [*self.place.sources("x"), *self.place.sources("y")]
        model = sources[0].instrument if sources else None
        wanted = [(sources[0].name, output) for output in model.plane] if isinstance(model, Planar) else None
        return sources[0] if [(each.name, each.output) for each in sources] == wanted else None

    def portrait(self) -> Portrait | None:
        if not (source := self.preparation()) or not isinstance(model := source.instrument, Planar):
            return None
        try:
            return Portrait(model, small_signal.total(source.sources("current"), np.ones(1)).mean)
        except small_signal.NoTheory:
            return Portrait(model)

    def trajectories(self) -> tuple[Floats, Floats]:
        """All of them in one pair of arrays, parted by NaN.

        The jump when a preparation is put back is left out.
        """
        x, y = self.paths.reshape(2, -1).copy()
        if portrait := self.portrait():
            low, high = portrait.model.axes(False)[0].limits or (0, 0)
            x[1:][np.diff(x) < -(high - low) / 2] = np.nan
        keep = np.isfinite(x) | np.roll(np.isfinite(x), 1)
        return x[keep], y[keep]

    def clicked(self, x: float, y: float) -> tuple[Mapping[str, object], Sequence[str]]:
        if not (source := self.preparation()):
            return {}, ()
        knobs = {}
        for name, value in (("launch_x", x), ("launch_y", y)):
            low, high = getattr(type(source.instrument), name).limits("")
            knobs[f"{source.name}.{name}"] = min(max(float(f"{value:.5g}"), low), high)
        return knobs, (f"{source.name}.launch", f"{self.place.name}.begin")

    def plot(self) -> Plot:
        paths = Series(*self.trajectories(), "trajectories", colour=0, arrows=True)
        if not (portrait := self.portrait()) or not (source := self.preparation()):
            note = "" if {"x", "y"} <= self.units.keys() else "Cable two signals to x and y"
            return Plot(Axis("x", self.signal_unit("x")), Axis("y", self.signal_unit("y")), [paths], note)
        knobs = {
            name: value for name, value in source.instrument.settings.values.items() if "launch" not in name
        }
        if (key := (knobs, portrait.current, self.close_up)) != self._drawn[0]:
            self._drawn = key, portrait.series(self.close_up)
        return Plot(
            *portrait.model.axes(self.close_up), [paths, *self._drawn[1]], "Click to launch a trajectory"
        )
