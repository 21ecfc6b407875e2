"""The tape deck and the spike detector."""

import numpy as np
import pytest
from rigs import rig, squid

import vlab
from vlab import VlabError
from vlab.files import attachments
from vlab.instruments import SpikeDetector, TapeDeck
from vlab.instruments.sources import tracks
from vlab.recording.replay import replay


def saved(path, rate, values):
    np.savetxt(
        path, np.c_[np.arange(len(values)) / rate, values], delimiter=",", header="t (s),v (V)", comments=""
    )
    return path


def played(path, duration, port="deck.out", **knobs):
    return rig(deck=TapeDeck(file=path, **knobs)).run(duration, [port])[port]


def test_at_the_benchs_own_rate_samples_pass_unchanged_and_then_hold_or_loop(tmp_path):
    values = np.random.default_rng(1).normal(size=150)
    path = saved(tmp_path / "a.csv", 100_000, values)
    assert np.array_equal(played(path, "3 ms"), np.pad(values, (0, 150), "edge"))
    assert np.array_equal(played(path, "3 ms", loop=True, scale="2 uA"), 2e-6 * np.tile(values, 2))
    assert played(path, "3 ms", "deck.sync", loop=True, length="1 ms") == pytest.approx([0, 1e-3, 2e-3])


@pytest.mark.parametrize(("rate", "tone"), [(2000, 500), (20_000, 3000), (44_100, 10_000), (500_000, 30_000)])
def test_a_tone_keeps_its_size_and_phase_at_any_rate(tmp_path, rate, tone):
    path = saved(tmp_path / "a.csv", rate, np.sin(2 * np.pi * tone * np.arange(rate // 10) / rate) - 70)
    wanted = np.sin(2 * np.pi * tone * np.arange(7000) * 1e-5) - 70
    assert played(path, "70 ms")[3000:] == pytest.approx(wanted[3000:], abs=2e-3)


def test_what_the_bench_cannot_carry_does_not_alias(tmp_path):
    path = saved(tmp_path / "a.csv", 400_000, np.sin(2 * np.pi * 51_000 * np.arange(8000) / 400_000))
    assert np.abs(played(path, "15 ms")[500:]).max() < 10 ** (-90 / 20)


def test_spike_times_come_out_exactly_in_trials_too(tmp_path):
    (path := tmp_path / "spikes.txt").write_text("Spike time (ms)\n0.1234\n7\n7.5\n19.99\n")
    wanted = pytest.approx([0.1234e-3, 7e-3, 7.5e-3, 19.99e-3], abs=1e-12)
    assert played(path, "30 ms", "deck.spikes") == wanted
    assert rig(deck=TapeDeck(file=path)).trials(40, "30 ms", ["deck.spikes"])["deck.spikes"][39] == wanted


def test_a_missing_unit_names_its_knob_and_the_users_file(tmp_path):
    (path := tmp_path / "bare.csv").write_text("0,1\n1,2\n2,3\n")
    with pytest.raises(VlabError, match=r"deck\.(time_)?unit: .*bare\.csv"):
        rig(deck=TapeDeck(file=path))
    assert played(path, "1 ms", time_unit="ms", unit="mV")[0] == pytest.approx(1e-3, rel=1e-3)


def test_a_recording_replays_when_its_files_have_gone(tmp_path):
    one, two = (saved(tmp_path / f"{n}.csv", 20_000, np.sin(np.arange(400.0) / n)) for n in (3, 7))
    bench = rig(deck=TapeDeck(file=one, loop=True))
    with vlab.record(bench, tmp_path / "s.vlab", ["deck.out"]):
        bench.run("30 ms")
        bench.set("deck.file", two)
        bench.run("30 ms")
        bench.set("deck.scale", "3 V")
        bench.run("5 ms")
    for path in (one, two, *attachments.copy_of(bench.get("deck.file")).parent.iterdir()):
        path.unlink()
    tracks.take_of.cache_clear()
    tracks.track_of.cache_clear()
    assert replay(vlab.open_session(tmp_path / "s.vlab"), verify=True) is None


def test_a_bench_and_its_file_can_move_together(tmp_path):
    (folder := tmp_path / "one").mkdir()
    rig(deck=TapeDeck(file=saved(folder / "a.csv", 100_000, [1.0, 2.0, 3.0]))).save(folder / "b.toml")
    moved = folder.rename(tmp_path / "two")
    assert list(vlab.load(moved / "b.toml").run("30 us", ["deck.out"])["deck.out"]) == [1, 2, 3]


def test_the_detector_finds_the_axons_own_spike_one_step_later():
    bench = squid()
    bench.set("stim.amplitude", "30 uA")
    bench.add("detector", SpikeDetector(level="-20 mV"))
    bench.connect("axon.voltage", "detector.signal")
    found = bench.run("20 ms", ["axon.spikes", "detector.spikes"])
    assert len(found["axon.spikes"]) == 1
    assert found["detector.spikes"] == pytest.approx(found["axon.spikes"] + 1e-5, abs=1e-9)
