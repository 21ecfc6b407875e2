import os
import shutil
import sqlite3
import sys
import time
import zlib
from contextlib import closing
from pathlib import Path

import kills
import numpy as np
import pytest
from rigs import command, noisy_squid, python

import vlab
from vlab import VlabError
from vlab.engine.bench import simulation_of
from vlab.engine.commands import Rename
from vlab.instruments import Amplifier, Correlator
from vlab.recording.replay import Replayer, replay
from vlab.recording.session import was_cut_off

PORTS = ["axon.voltage", "axon.spikes", "stim.out"]
FIXTURES = Path(__file__).parent.parent / "fixtures"


@pytest.fixture
def recorded(tmp_path):
    """Begun mid-run, with every sort of change."""
    bench, path, parts = noisy_squid(), tmp_path / "a b é.vlab", []
    bench.add("corr", Correlator(mode="auto"))
    bench.connect("axon.voltage", "corr.a")
    bench.run("12.34 ms")
    bench.press("stim.fire")
    with vlab.record(bench, path, PORTS) as recorder:
        for change in (
            lambda: recorder.note("=first <b>note</b>"),
            lambda: bench.set({"axon.temperature": np.float64(290), "stim.pulses": np.int64(2)}),
            lambda: bench.add("echo", Amplifier(gain=-0.2)),
            lambda: (bench.connect("axon.i_k", "echo.input"), bench.connect("echo.out", "axon.current")),
            lambda: bench.apply(Rename("noise", "hiss")),
            lambda: bench.reset(5),
        ):
            change()
            parts.append(bench.run("777.77 ms", PORTS))
    return path, bench, parts


def test_it_reads_back_exactly_and_is_one_file(recorded):
    path, _, parts = recorded
    session = vlab.open_session(path)
    for port in ("axon.voltage", "stim.out"):
        assert np.array_equal(session[port], np.concatenate([part[port] for part in parts]))
    for port in ("time", "axon.spikes"):
        before_reset = np.concatenate([part[port] for part in parts[:-1]])
        assert np.array_equal(session[port][: len(before_reset)], before_reset)
    assert np.array_equal(
        session.read("axon.voltage", "1 s", 2.0), session["axon.voltage"][100_000 - 1234 : 200_000 - 1234]
    )
    assert (session.notes[0].text, session.notes[0].time) == ("=first <b>note</b>", pytest.approx(0.01234))
    assert list(path.parent.iterdir()) == [path]
    with pytest.raises(KeyError, match=r"did you mean 'axon\.voltage'"):
        session["axon.volts"]
    assert replay(session, verify=True) is None


def test_going_on_from_any_moment_retraces_the_recording(recorded):
    path, bench, _ = recorded
    session = vlab.open_session(path)
    replayer = Replayer(session)
    for position in (390_000, 5, 240_001):
        replayer.rewind_for(position, 0)
        replayer.advance(position - replayer.position)
    replayer.release()
    assert np.array_equal(
        replayer.bench.run("0.5 s", PORTS)["axon.voltage"], session["axon.voltage"][240_001:290_001]
    )
    replayer.rewind_for(session.length, 0)
    replayer.advance(session.length)
    assert np.array_equal(replayer.bench["corr"].correlogram(), bench["corr"].correlogram())


def test_a_channel_follows_a_new_name_and_has_a_gap_while_its_instrument_is_gone(tmp_path):
    bench = noisy_squid()
    with vlab.record(bench, tmp_path / "a.vlab", ["noise.out"]):
        bench.apply(Rename("noise", "hiss"))
        bench.run("1 ms")
        noise = bench["hiss"]
        bench.remove("hiss")
        bench.run("1 ms")
        bench.add("hiss", noise)
        bench.run("1 ms")
    session = vlab.open_session(tmp_path / "a.vlab")
    assert np.array_equal(np.isnan(session["noise.out"]), np.arange(300) // 100 == 1)
    assert replay(session, verify=True) is None


@pytest.mark.parametrize("alteration", ["sample", "sample and checksum", "event"])
def test_one_altered_sample_fails_verification(recorded, alteration):
    path = recorded[0]
    with closing(sqlite3.connect(path)) as file, file:
        row, position, crc, data = file.execute(
            "SELECT rowid, position, crc, data FROM chunks WHERE channel = 0 AND count > 9"
        ).fetchone()
        data = data[:56] + bytes([data[56] ^ 1]) + data[57:]
        if alteration == "event":
            file.execute("UPDATE events SET fraction = fraction / 2")
        else:
            file.execute(
                "UPDATE chunks SET data = ?, crc = ? WHERE rowid = ?",
                (data, zlib.crc32(data) if "and" in alteration else crc, row),
            )
        file.execute(
            "UPDATE meta SET value = json_set(value, '$.processor', 'abacus') WHERE key = 'software'"
        )
    done = command("replay", path, "--verify")
    assert done.returncode == 1
    assert ("axon.spikes" if alteration == "event" else "axon.voltage") + " first differs" in done.stdout
    assert (f"(sample {position + 7:,})" in done.stdout) == ("and" in alteration)
    assert "recorded with processor abacus" in done.stdout


def test_a_file_being_recorded_can_be_read(tmp_path):
    bench, path = noisy_squid(), tmp_path / "live.vlab"
    with vlab.record(bench, path, PORTS):
        voltage = bench.run("50 ms", PORTS)["axon.voltage"]
        while (session := vlab.open_session(path)).length < 5000:
            time.sleep(0.02)
        assert not was_cut_off(session)
        assert command("replay", path, "--verify").returncode == 0
        bench.run("50 ms")
        assert np.array_equal(session["axon.voltage"], voltage)
    assert vlab.open_session(path).length == 10_000
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the victims are forked")
def test_sigkill_at_forty_random_moments(tmp_path):
    outcomes = kills.kill(40, tmp_path)
    assert outcomes["whole"] > outcomes["salvaged"]


FULL_DISK = """
import resource, sys, time, vlab
bench = vlab.load("white-noise-squid")
bench.run("1 ms")
resource.setrlimit(resource.RLIMIT_FSIZE, (3_000_000, 3_000_000))
with vlab.record(bench, sys.argv[1]) as recorder:
    while not recorder.error:
        bench.run("200 ms")
        time.sleep(0.1)
    bench.run("200 ms")
    print("the bench goes on")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it needs a limit on file size")
def test_a_full_disk_stops_the_recording_and_keeps_what_was_written(tmp_path):
    done = python("-c", FULL_DISK, tmp_path / "full.vlab")
    assert done.stdout == "the bench goes on\n"
    assert "what was written is kept" in done.stderr.splitlines()[-1]
    session = vlab.open_session(tmp_path / "full.vlab")
    assert session.duration >= 1
    assert replay(session, verify=True) is None


def test_nothing_is_overwritten_unasked_and_an_unwritable_place_is_explained(recorded):
    path, bench, _ = recorded
    before = path.read_bytes()
    with pytest.raises(VlabError, match="exists already"):
        vlab.record(bench, path)
    with pytest.raises(VlabError, match="cannot write it"):
        vlab.record(bench, path / "inside a file.vlab")
    assert path.read_bytes() == before
    assert not simulation_of(bench)._watchers
    vlab.record(bench, path, overwrite=True).close()
    assert vlab.open_session(path).length == 0


def sql(path, script):
    with closing(sqlite3.connect(path)) as file:
        file.executescript(script)


@pytest.mark.parametrize(
    ("spoil", "says"),
    [
        (lambda path: os.truncate(path, path.stat().st_size // 16384 * 8192), "cut short or damaged"),
        (lambda path: os.truncate(path, path.stat().st_size - 5), "cut short or damaged"),
        (lambda path: os.truncate(path, 0), "not a vlab recording"),
        (lambda path: path.write_text("time,voltage\n" * 500), "not a vlab recording"),
        (
            lambda path: sql(path, "PRAGMA application_id = 7; PRAGMA journal_mode = WAL"),
            "not a vlab recording",
        ),
        (lambda path: sql(path, "PRAGMA user_version = 3"), "format 3 is from a newer vlab"),
        (lambda path: sql(path, "DELETE FROM meta WHERE key = 'dt'"), "damaged"),
    ],
)
def test_a_truncated_foreign_or_newer_file_is_refused_and_untouched(tmp_path, spoil, says):
    path = Path(shutil.copy(FIXTURES / "format-1.vlab", tmp_path))
    spoil(path)
    before = path.read_bytes()
    with pytest.raises(VlabError, match=f"format-1.vlab: .*{says}"):
        vlab.open_session(path)
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])


def test_a_recording_of_format_1_opens_whole():
    session = vlab.open_session(FIXTURES / "format-1.vlab")
    assert (session.title, session.seed, session.length) == ("Format 1", 7, 8000)
    assert session.units == {"axon.voltage": "V", "axon.spikes": "events"}
    assert [note.text for note in session.notes] == ["A note"]
    assert session.results[0]["rows"][0]["values"]["peak"]["unit"] == "V"
    replayer, simulated = Replayer(session), []
    replayer.on_samples = lambda name, position, samples: (
        (name == "axon.voltage" and simulated.append(samples.copy())) or samples
    )
    replayer.advance(session.length)
    assert np.concatenate(simulated) == pytest.approx(
        session["axon.voltage"], abs=1e-6
    )  # another machine's last bits
    assert session["axon.voltage"].max() > 0.03
