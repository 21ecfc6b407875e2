"""A close look at the membrane."""

from collections.abc import Mapping

import numpy as np

from vlab.plugin import Axis, Block, Film, Floats, Input, Knob, Meter, Plot, Series, State, Switch

from .channel_kinds import MOST_KINDS, Reading, reading_of

POINTS = 1000  # in a span, at most
SPIKE_LEVEL = -20e-3
LEAD = 0.12  # the share of a span that comes before its spike
STALE = 1.5  # seconds after which a spike is no longer the last one
ION = 0.1  # volts by which the charge of one drawn ion would move the membrane
_ROWS = 1 + 4 * MOST_KINDS


class MembraneView(Meter):
    """Shows the channels of a squid membrane or a cell opening, inactivating and passing ions.

    Cable the preparation's voltage to it; it finds the gates and currents itself. The shares of the drawn
    channels that are open, inactivated and blocked are the simulated ones, to the nearest channel. In slow
    motion it keeps time with the oscilloscope. At full speed it replays the last spike slowly.
    """

    restarts_on = ("span",)

    span = Knob("12 ms", "2 ms", "100 ms", "Time shown around a spike.", main=True, log=True)
    replay = Switch(True, "Replay the last spike slowly, while the bench is too fast to follow.", main=True)

    voltage = Input("V", "The membrane potential of the preparation to look at.")

    recent = State(np.full((_ROWS, POINTS), np.nan))  # as a `Film` has its rows
    spike = State(np.full((_ROWS, POINTS), np.nan))
    memory = State(np.full(4, np.nan))
    wanted = State(0)  # points still to come of a spike's span
    age = State(-1)  # of the last whole spike, in points; negative without one

    _reading = Reading()
    _read: object = None

    def probes(self) -> Mapping[str, str]:
        sources = self.place.sources("voltage")
        if (now := [(each.output, each.wiring.settings(each.name)) for each in sources]) != self._read:
            self._read, self._reading = now, reading_of(sources)
        return {each: f"{sources[0].name}.{each}" for each in self._reading.outputs}

    @property
    def _stride(self) -> int:
        return max(1, -(-round(self.span / self.dt) // POINTS))

    @property
    def _length(self) -> int:
        return max(2, round(self.span / self.dt) // self._stride)

    def _rows(self, signals: Mapping[str, Floats]) -> Floats:
        reading, step = self._reading, self._stride * self.dt
        rows = np.zeros((_ROWS, len(signals["voltage"])))
        rows[0], read = signals["voltage"], reading.read(signals, step, self.memory)
        for n, kind in enumerate(reading.kinds):
            opened, inactivated, current = read[3 * n : 3 * n + 3]
            through_one = current / np.maximum(opened * (1 - kind.blocked) * kind.drawn, 1e-30)
            before = np.nan_to_num(self.recent[4 * n + 4, -1])
            passed = before + np.cumsum(through_one) * (step / (ION * reading.capacitance))
            rows[4 * n + 1 : 4 * n + 5] = opened, inactivated, current, passed
        return rows

    def observe(self, block: Block) -> None:
        skip = -block.first % self._stride
        if "voltage" not in block.raw or skip >= block.size:
            return
        new = self._rows({name: values[skip :: self._stride] for name, values in block.raw.items()})
        rows = np.concatenate([self.recent, new], axis=1)
        v, done, end = rows[0], POINTS, rows.shape[1]
        rises = np.flatnonzero((v[:-1] < SPIKE_LEVEL) & (v[1:] >= SPIKE_LEVEL)) + 1
        self.age += new.shape[1] * (self.age >= 0)
        while self.wanted or (rises := rises[rises >= done]).size:
            if not self.wanted:
                done, self.wanted = int(rises[0]), round((1 - LEAD) * self._length)
            taken = min(self.wanted, end - done)
            done, self.wanted = done + taken, self.wanted - taken
            if self.wanted:
                break
            self.spike, self.age = rows[:, done - POINTS : done].copy(), end - done
        self.recent = rows[:, -POINTS:].copy()

    def film(self, of_spike: bool) -> Film | None:
        """The span that has just passed; or that around the last spike, if there was one lately."""
        step = self._stride * self.dt
        if of_spike and not 0 <= self.age * step < STALE:
            return None
        rows = (self.spike if of_spike else self.recent)[: 1 + 4 * len(self._reading.kinds), -self._length :]
        return Film(self._reading.kinds, rows[:, np.isfinite(rows[0])], step, self._reading.note)

    def plot(self) -> Plot:
        film = self.film(True) or self.film(False)
        assert film
        time, series = np.arange(film.rows.shape[1], dtype=np.float64) * film.step, []
        for n, kind in enumerate(film.kinds):
            opened, inactivated = film.rows[4 * n + 1 : 4 * n + 3] * (1 - kind.blocked)
            series += [Series(time, opened, f"{kind.name} open")]
            if kind.balls or kind.plugs:
                series.append(
                    Series(time, inactivated, f"{kind.name} {'blocked' if kind.plugs else 'inactivated'}")
                )
        return Plot(Axis("Time", "s"), Axis("Share of the channels", limits=(0, 1)), series, film.note)
