"""State and events survive whatever comes before and after them."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from random_sessions import interrupted
from rigs import command, rig, squid

import vlab
from vlab.engine.bench import simulation_of
from vlab.instruments import Amplifier, AxonCable, PulseGenerator, SpikeSource, Synapse, TapeDeck
from vlab.plugin import ANY, Input, Meter
from vlab.reading import read
from vlab.recording.replay import replay

FIXTURES = Path(__file__).parent.parent / "fixtures"


@pytest.mark.parametrize(("before", "after"), [("1 s", "1 ms"), ("1 ms", "2 ms")])
def test_a_new_delay_at_the_very_start_of_a_recording(tmp_path, before, after):
    bench = rig("source.spikes -> synapse.spikes", source=SpikeSource(), synapse=Synapse(delay=before))
    bench.run("990 ms")
    with vlab.record(bench, tmp_path / "a.vlab", ["synapse.out"]):
        bench.set("synapse.delay", after)
        bench.run("50 ms")
    assert command("replay", tmp_path / "a.vlab", "--verify").returncode == 0


def test_another_file_at_the_very_start_of_a_recording(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.csv").write_text(
            "t (ms),v (V)\n" + "".join(f"{n},{n * ord(name)}\n" for n in range(9))
        )
    bench = rig(deck=TapeDeck(file=tmp_path / "a.csv"))
    bench.run("3 ms")
    with vlab.record(bench, tmp_path / "a.vlab", ["deck.out"]):
        bench.set("deck.file", tmp_path / "b.csv")
        bench.run("3 ms")
    assert replay(vlab.open_session(tmp_path / "a.vlab"), verify=True) is None
    assert tmp_path.name.encode() not in (tmp_path / "a.vlab").read_bytes()
    for name in "ab":
        (tmp_path / f"{name}.csv").unlink()
    vlab.export(vlab.open_session(tmp_path / "a.vlab"), tmp_path / "again.toml")
    assert command("run", tmp_path / "again.toml", "--out", tmp_path / "out").returncode == 0


@pytest.mark.parametrize("wild", [np.nan, np.inf, -1e9, 1e9, 1e300])
def test_no_state_takes_a_kernel_out_of_its_arrays(tmp_path, wild):
    (tmp_path / "s.csv").write_text("spikes (ms)\n1\n2\n")
    (tmp_path / "v.csv").write_text("t (ms),v (V)\n0,1\n1,2\n")
    bench = rig(synapse=Synapse(), a=TapeDeck(file=tmp_path / "s.csv"), b=TapeDeck(file=tmp_path / "v.csv"))
    bench.run("10 us")
    saved = simulation_of(bench).checkpoint()
    for key in ("synapse.head", "a.upcoming", "b.place"):
        saved[key][:] = wild
    simulation_of(bench).restore(bench.patch, saved)
    assert np.isfinite(bench.run("100 us", ["b.out"])["b.out"]).all()


@pytest.mark.parametrize(("rate", "dt"), [("200 Hz", "10 us"), ("5 kHz", "100 us"), ("20 kHz", "1 ms")])
def test_events_that_share_a_step_are_all_kept_and_exported(tmp_path, rate, dt):
    bench = rig(dt=dt, source=SpikeSource(rate=rate), stim=PulseGenerator())
    ports = ["source.spikes", *["stim.out"] * (dt != "10 us")]
    with vlab.record(bench, tmp_path / "a.vlab", ports):
        spikes = bench.run(1_000_000 * bench.dt if dt == "10 us" else "0.5 s", ports)["source.spikes"]
    assert len(np.unique(spikes)) < len(spikes)
    session = vlab.open_session(tmp_path / "a.vlab")
    assert np.array_equal(session["source.spikes"], spikes)
    assert replay(session, verify=True) is None
    for suffix in ("csv", "nwb", "mat", "wav"):
        vlab.export(session, tmp_path / f"a.{suffix}")
        (found,) = next(
            each for each in read(tmp_path / f"a.{suffix}").channels if each.unit == "events"
        ).sweeps
        assert found == pytest.approx(spikes, rel=0, abs=bench.dt if suffix == "wav" else 0)


@pytest.mark.parametrize("after", range(1, 260, 7))
def test_ctrl_c_leaves_the_instruments_with_the_clock(after):
    bench = rig(stim=PulseGenerator(period="100 ms"))
    bench.run("10 us")
    interrupted(after, lambda: bench.run("1 s"))
    syncs = bench.run("200 ms", ["stim.sync"])["stim.sync"]
    assert (syncs - 1e-3 + 0.05) % 0.1 == pytest.approx([0.05, 0.05], abs=1e-9)


def test_a_meter_that_raises_costs_the_recording_nothing(tmp_path):
    class Touchy(Meter):
        signal = Input(ANY, "")

        def observe(self, block):
            raise KeyboardInterrupt

    bench = squid()
    with vlab.record(bench, tmp_path / "a.vlab", ["axon.voltage"]):
        bench.add("meter", Touchy())
        with pytest.raises(KeyboardInterrupt):
            bench.run("5 ms")
    assert vlab.open_session(tmp_path / "a.vlab").duration == bench.time


def test_a_simulation_error_takes_arrays_back_too():
    bench, twin = (rig("stim.out -> axon.current", stim=PulseGenerator(), axon=AxonCable()) for _ in range(2))
    for each in (bench, twin):
        each.run("1.2 ms")
    bench.add("howl", Amplifier(gain=10, offset="1 V"))
    bench.connect("howl.out", "howl.input")
    with pytest.raises(vlab.SimulationError):
        bench.run("10 ms")
    bench.remove("howl")
    ours, theirs = (each.run("5 ms", ["axon.voltage_1"])["axon.voltage_1"] for each in (bench, twin))
    assert np.array_equal(ours, theirs)


@pytest.mark.parametrize("name", ["monday.vlab", "monday.toml", "monday"])
def test_no_other_kind_of_file_replaces_a_recording(tmp_path, name):
    before = Path(shutil.copy(FIXTURES / "format-1.vlab", tmp_path / name)).read_bytes()
    with pytest.raises(vlab.VlabError, match="recording"):
        squid().save(tmp_path / name)
    assert (tmp_path / name).read_bytes() == before


def test_a_bench_replaces_no_table_and_takes_no_recordings_name(tmp_path):
    (tmp_path / "marks.csv").write_text("a,b\n1,2\n")
    for name in ("marks.csv", "new.vlab"):
        with pytest.raises(vlab.VlabError, match=r"\.toml"):
            squid().save(tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["a,b\n1,2\n"]


def test_a_recording_in_progress_is_not_replaced(tmp_path):
    with vlab.record(squid(), tmp_path / "a.vlab"), pytest.raises(vlab.VlabError, match="being recorded"):
        vlab.record(squid(), tmp_path / "a.vlab", overwrite=True)


def test_rounding_is_told_from_a_real_difference(tmp_path):
    done = command("replay", FIXTURES / "format-1.vlab", "--verify")
    assert "only rounding" in done.stdout
    assert "recorded with vlab 0.1.0" in done.stdout
    path = shutil.copy(FIXTURES / "format-1.vlab", tmp_path)
    with closing(sqlite3.connect(path)) as file, file:
        file.execute("UPDATE checkpoints SET bench = replace(bench, '0.3 mS/cm2', '0.31 mS/cm2')")
    assert "a real difference" in command("replay", path, "--verify").stdout


@pytest.mark.parametrize("changes", [5100, 13_000])
def test_a_long_session_is_exported_as_a_protocol_that_runs_or_not_at_all(tmp_path, changes):
    bench = rig(stim=PulseGenerator())
    with vlab.record(bench, tmp_path / "a.vlab"):
        for n in range(changes):
            bench.set("stim.amplitude", n * 1e-9)
            bench.run("10 us")
    done = command("export", tmp_path / "a.vlab", tmp_path / "a.toml")
    if changes == 5100:
        assert command("run", tmp_path / "a.toml", "--out", tmp_path / "out").returncode == 0
    else:
        assert (done.returncode, "25,000" in done.stderr, (tmp_path / "a.toml").exists()) == (2, True, False)


def test_cables_that_left_together_do_so_in_the_exported_protocol(tmp_path):
    cables = "stim.out -> amp.input", "stim.out -> audio.input", "amp.out -> audio.input"
    bench = rig(
        *cables,
        stim=PulseGenerator(),
        amp=vlab.instruments.Adaptation(),
        audio=vlab.instruments.AudioMonitor(),
    )
    with vlab.record(bench, tmp_path / "a.vlab"):
        bench.remove("amp")
    vlab.export(vlab.open_session(tmp_path / "a.vlab"), tmp_path / "a.toml")
    assert vlab.play(tmp_path / "a.toml").passed


def test_a_unit_that_was_only_borrowed_is_given_back_in_the_replay_too(tmp_path):
    bench = rig("stim.out -> amp.input", stim=PulseGenerator(), amp=vlab.instruments.Amplifier())
    with vlab.record(bench, tmp_path / "a.vlab", ["amp.out"]):
        bench.remove("stim")
        bench.set("amp.offset", 1e-6)
        bench.run("1 ms")
    assert replay(vlab.open_session(tmp_path / "a.vlab"), verify=True) is None
