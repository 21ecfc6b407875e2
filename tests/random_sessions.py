"""A seeded random session on a bench, checked against a twin, its replay, and a resumption of it."""

import random
import signal
import sys
from contextlib import suppress

import numpy as np

import vlab
from vlab.core.instrument import controls, declared
from vlab.core.knobs import Choice, Count, Knob, Level, Scale, Switch
from vlab.core.meter import Meter
from vlab.core.parts import Button, Input, Output, State
from vlab.engine import editing
from vlab.engine.bench import simulation_of
from vlab.engine.commands import Add, Disconnect, Press, Remove, Rename, Reset, Set
from vlab.playback.protocol import Protocol
from vlab.plugin import kinds
from vlab.recording.replay import Replayer, replay

KINDS = sorted(kind for kind, cls in kinds().items() if cls.__module__.startswith("vlab."))


class History:
    """All that really happened on a bench: commands, and numbers of samples."""

    def __init__(self):
        self.steps = []

    def ports(self):
        return ()

    def changed(self, commands):
        self.steps.append(commands)

    def saw(self, first, count, signals):
        self.steps.append(count)


def retrace(bench, steps, ports=()):
    """Carry out a history with no errors or interrupts, and in other slices. Yields each run's outputs."""
    for step in steps:
        if not isinstance(step, int):
            bench.apply(*step)
            continue
        for count in filter(None, (step // 3, step - step // 3)):
            yield bench.run(count * bench.dt, [port for port in ports if port in bench.patch.paths(Output)])


def assert_alike(bench, other, why):
    assert bench.cables == other.cables, why
    ours, theirs = simulation_of(bench).checkpoint(), simulation_of(other).checkpoint()
    assert ours.keys() == theirs.keys(), why
    for key, value in ours.items():
        instrument = simulation_of(bench).instrument(key.partition(".")[0])
        if not isinstance(instrument, Meter):
            assert value.tobytes() == theirs[key].tobytes(), f"{why}: {key}"
        elif key.partition(".")[2] in declared(type(instrument), State).keys() - {"recent"}:
            # A meter's sums are added up a slice at a time.
            np.testing.assert_allclose(value, theirs[key], rtol=1e-9, atol=1e-300, err_msg=f"{why}: {key}")


def interrupted(after, action):
    """Ctrl-C, at the so-manieth call or return within the action."""
    left = [after]

    def count(frame, event, argument):
        left[0] -= 1
        if left[0] == 0:
            signal.raise_signal(signal.SIGINT)

    with suppress(KeyboardInterrupt):
        try:
            sys.setprofile(count)
            action()
        finally:
            sys.setprofile(None)


class Session:
    def __init__(self, seed, folder):
        self.dice, self.folder, self.seed = random.Random(seed), folder, seed
        self.bench = vlab.Bench(dt=self.dice.choice(["10 us", "10 us", "25 us", "100 us"]), seed=seed)
        self.dt, self.history, self.made = self.bench.dt, History(), 0
        simulation_of(self.bench).watch(self.history)
        self.files = [folder / name for name in ("long.csv", "short.csv", "spikes.csv")]
        for path, rows in zip(self.files[:2], (400, 9), strict=True):
            path.write_text("t (ms),v (V)\n" + "".join(f"{n / 10},{n * n % 7}\n" for n in range(rows)))
        self.files[2].write_text("spikes (ms)\n" + "".join(f"{n // 3 * 0.7}\n" for n in range(60)))

    def pick(self, items):
        return self.dice.choice(list(items) or ["nothing.there"])

    def value(self, knob, now, unit):
        dice = self.dice
        if isinstance(knob, Choice | Switch):
            return dice.choice(getattr(knob, "options", (True, False)))
        if not isinstance(knob, Knob):
            return str(dice.choice(self.files))
        low, high = knob.limits(unit)
        if knob.off is not None and dice.random() < 0.2:
            return "off"
        if dice.random() < 0.15 and not isinstance(knob, Level | Scale):
            return dice.choice([low, high] if high < 1e4 else [low])
        value = now * dice.lognormvariate(0, 1) if 0 < abs(now) < np.inf else dice.uniform(low, high) * 1e-3
        value = min(max(value, low), high)
        return round(value) if isinstance(knob, Count) else value

    def add(self, kind=None):
        kind, self.made = kind or self.pick(KINDS), self.made + 1
        knobs = {"file": str(self.pick(self.files)), "loop": True} if kind == "tape_deck" else {}
        if "high_cut" in controls(kinds()[kind]):
            knobs["high_cut"] = "2 kHz"
        if kind == "spike_source":
            knobs["rate"] = self.pick(["200 Hz", "15 kHz"])
        self.bench.apply(Add(f"{kind[:5]}{self.made}", kind, knobs))

    def turn(self):
        patch = self.bench.patch
        name = self.pick(patch.instruments)
        path = f"{name}.{self.pick(controls(patch.settings(name).cls))}"
        self.bench.apply(
            Set({path: self.value(patch.knob(path), patch.value(path), patch.signal_unit(path))})
        )

    def plug(self):
        patch = self.bench.patch
        for _ in range(6):
            with suppress(vlab.VlabError):
                ends = self.pick(patch.paths(Output)), self.pick(patch.paths(Input))
                self.bench.apply(*editing.plugging(patch, *ends))
                break

    def unplug(self):
        if self.bench.cables:
            self.bench.apply(Disconnect(*self.pick(self.bench.patch.cables)))

    def press(self):
        self.bench.apply(Press(self.pick(self.bench.patch.paths(Button))))

    def remove(self):
        self.bench.apply(Remove(self.pick(self.bench.patch.instruments)))

    def rename(self):
        self.made += 1
        self.bench.apply(Rename(self.pick(self.bench.patch.instruments), f"named{self.made}"))

    def reset(self):
        self.bench.apply(Reset(self.dice.randrange(3)))

    def run(self):
        self.bench.run(self.dice.choice([1, 63, 64, 65, self.dice.randrange(1, 1500)]) * self.dt, [])

    def fail(self):
        """A loop that howls, for one run."""
        self.bench.apply(Add("howl", "amplifier", {"gain": self.pick([3, 1e6]), "offset": "1 V"}))
        self.bench.connect("howl.out", "howl.input")
        with suppress(vlab.SimulationError):
            self.bench.run(1000 * self.dt, [])
        self.bench.remove("howl")

    def interrupt(self):
        interrupted(self.dice.randrange(3, 400), self.pick([self.run, self.run, self.turn, self.add]))

    def act(self, count):
        odds = {self.run: 10, self.turn: 10, self.plug: 6, self.add: 2, self.unplug: 1, self.press: 2}
        odds |= {self.remove: 0.5, self.rename: 1, self.reset: 0.5, self.fail: 1.5, self.interrupt: 3}
        for action in self.dice.choices(list(odds), list(odds.values()), k=count):
            with suppress(vlab.VlabError):
                action()


def check(seed, folder):
    """The seed decides one kind of instrument in turn, so that any forty in a row have them all."""
    session, path = Session(seed, folder), folder / "session.vlab"
    bench, dice, steps = session.bench, session.dice, session.history.steps
    for kind in (KINDS[seed % len(KINDS)], "pulse_generator", "spike_source", None):
        with suppress(vlab.VlabError):
            session.add(kind)
    for _ in range(4):
        session.plug()
    session.act(dice.randrange(15))
    began, outputs = len(steps), bench.patch.paths(Output)
    ports = dice.sample(outputs, min(len(outputs), 6))
    with vlab.record(bench, path, ports, overwrite=True):
        session.act(30)

    twin = vlab.Bench(dt=bench.dt, seed=seed)
    list(retrace(twin, steps[:began]))
    runs = list(retrace(twin, steps[began:], ports))
    assert_alike(bench, twin, "errors and interrupts leave no trace")

    stored = vlab.open_session(path)
    assert stored.length == sum(len(run["time"]) for run in runs)
    for port, unit in stored.units.items():
        if runs and all(port in run for run in runs) and unit == "events":
            assert len(stored[port]) == sum(len(run[port]) for run in runs), f"every event of {port} is kept"
    assert replay(stored, verify=True) is None

    replayer, later = Replayer(stored), steps[began:]
    cut = dice.choice([n for n, step in enumerate(later) if isinstance(step, int)] or [len(later)])
    position = sum(step for step in later[:cut] if isinstance(step, int))
    replayer.rewind_for(position, 0)
    replayer.advance(position - replayer.position)
    replayer.release()
    list(retrace(replayer.bench, later[cut:]))
    assert_alike(bench, replayer.bench, "a resumed bench goes on as the first did")

    try:
        vlab.export(stored, folder / "session.toml", overwrite=True)
    except vlab.VlabError as error:
        assert "a protocol cannot" in str(error)
    else:
        Protocol.open(folder / "session.toml")
