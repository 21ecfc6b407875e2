"""The membrane view, against the gates and currents of the preparation."""

import numpy as np
import pytest

import vlab
from vlab.engine.bench import simulation_of
from vlab.gui.displays.bilayer import BLOCKED, INACTIVATED, OPEN, channels
from vlab.instruments import PulseGenerator
from vlab.instruments.meters.channel_kinds import Followed
from vlab.plugin import kinds


def viewed(kind="squid_axon", amplitude="20 uA", output="voltage", **knobs):
    bench = vlab.Bench()
    bench.add("stim", PulseGenerator(amplitude=amplitude, duration="0.5 ms", delay="3 ms", period="50 ms"))
    bench.add("axon", kinds()[kind](**knobs))
    bench.add("view", kinds()["membrane_view"](span="10 ms"))
    bench.connect("stim.out", "axon.current")
    bench.connect(f"axon.{output}", "view.voltage")
    return bench


def counted(film, kind, state):
    drawn = (channels(film.kinds, now) for now in film.rows.T.tolist())
    return np.array([sum(each[:2] == (kind, state) for each in some) for some in drawn])


@pytest.mark.parametrize(
    ("kind", "amplitude", "gates"),
    [("squid_axon", "20 uA", ("m", "h", "n")), ("cell", "30 nA", ("na_m", "na_h", "kd_n"))],
)
def test_the_drawn_channels_follow_the_gates(kind, amplitude, gates):
    bench = viewed(kind, amplitude)
    run = bench.run("10 ms", [f"axon.{each}" for each in gates])
    m, h, n = (run[f"axon.{each}"] for each in gates)
    film = bench["view"].film(False)
    for which, state, share in ((0, OPEN, m**3 * h), (0, INACTIVATED, 1 - h), (1, OPEN, n**4)):
        count = counted(film, which, state)
        assert count.max() >= 1
        assert np.abs(count - film.kinds[which].drawn * share).max() <= 0.501


def test_the_drawn_ions_carry_the_simulated_charge():
    bench = viewed()
    run = bench.run("10 ms", ["axon.i_na", "axon.i_k"])
    film = bench["view"].film(False)
    for kind, port in enumerate(("axon.i_na", "axon.i_k")):
        ions = counted(film, kind, OPEN)[1:] @ np.diff(film.rows[4 * kind + 4])
        assert ions == pytest.approx(run[port].sum() * bench.dt / 1e-7, rel=0.1)  # 100 mV on 1 µF


def test_gates_worked_out_from_the_voltage_are_the_simulated_ones():
    bench = viewed(pronase="20 %", calcium="30 mM", temperature="12 degC")
    bench.run("10 ms")
    rows, followed = bench["view"].film(False).rows, Followed(bench["axon"].membrane)
    read = followed.read({"voltage": rows[0]}, bench.dt, np.full(4, np.nan))
    assert np.array(read)[[0, 1, 3]] == pytest.approx(rows[[1, 2, 5]], abs=0.003)


@pytest.mark.parametrize(
    ("kind", "amplitude", "output"),
    [
        ("axon_cable", "20 uA", "voltage_1"),
        ("sucrose_gap", "10 uA", "voltage"),
        ("channel_patch", "400 pA", "voltage"),
    ],
)
def test_the_last_spike_is_kept_however_the_run_is_cut(kind, amplitude, output):
    whole, cut = viewed(kind, amplitude, output), viewed(kind, amplitude, output)
    whole.run("20 ms")
    for _ in range(40):
        cut.run("0.5 ms")
    film = whole["view"].film(True)
    assert film.rows[1].max() > 0.1
    assert cut["view"].film(True).rows == pytest.approx(film.rows)


def test_a_drug_plugs_its_share_and_an_old_spike_is_not_replayed():
    bench = viewed()
    bench.run("20 ms")
    bench.set("axon.ttx", "27 nM")
    bench.run("1.6 s")
    assert bench["view"].film(True) is None
    assert set(counted(bench["view"].film(False), 0, BLOCKED)) == {round(12 * 0.9)}


def test_an_unknown_shows_only_its_voltage(open_window):
    bench = open_window("unknown-axon", paused=True).window.displays.space.bench
    name = next(name for name, each in bench.patch.instruments.items() if each.hidden)
    view = kinds()["membrane_view"]()
    bench.add("view", view)
    bench.connect(f"{name}.voltage", "view.voltage")
    simulation_of(bench).advance(100)
    assert (view.film(False).kinds, len(view.film(False).rows)) == ((), 1)
    assert "unknown" in view.film(False).note


def test_it_waits_for_its_cable_then_replays_and_holds_still_when_paused(open_window, qtbot):
    displays = open_window("lesson-first-spike").window.displays
    assert list(displays.screens) == ["scope"]
    displays.space.bench.set("stim.amplitude", "20 uA")
    displays.space.bench.connect("axon.voltage", "view.voltage")
    displays.space.clock.set(paused=False)
    qtbot.waitUntil(lambda: "view" in displays.screens, timeout=20_000)
    screen = displays.screens["view"]
    qtbot.waitUntil(lambda: screen.replaying and (0, OPEN, True) in screen.channels, timeout=30_000)
    displays.space.clock.set(paused=True)
    qtbot.wait(300)
    before = screen.grab().toImage()
    qtbot.wait(300)
    assert screen.replaying
    assert screen.grab().toImage() == before
