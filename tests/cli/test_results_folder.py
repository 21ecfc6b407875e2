"""`vlab run` publishes a folder's results together, and names the files that it copies."""

import subprocess
import sys
from pathlib import Path

import pytest
from rigs import command, protocol_text, python

import vlab
from vlab.cli import running

TRACE, THRESHOLD = 'measure = "trace"', 'measure = "threshold"'


def protocol(folder, *steps):
    (path := folder / f"{len(list(folder.glob('*.toml')))}.toml").write_text(protocol_text(*steps))
    return str(path)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


def test_overwriting_removes_the_last_results_and_nothing_else(tmp_path):
    out = tmp_path / "out"
    assert command("run", protocol(tmp_path, TRACE, TRACE), "--out", out).returncode == 0
    for name in ("01-trace-mine.csv", "notes.txt"):
        (out / name).write_text("mine")
    assert command("run", protocol(tmp_path, THRESHOLD), "--out", out, "--overwrite").returncode == 0
    assert sorted(path.name for path in out.iterdir()) == [
        *("01-threshold-values.csv", "01-trace-mine.csv", "notes.txt"),
        *("report.html", "results.json", "session.vlab"),
    ]


def test_a_locked_file_leaves_the_old_results_whole_and_the_new_ones_beside_them(tmp_path, monkeypatch):
    out = tmp_path / "out"
    command("run", protocol(tmp_path, TRACE), "--out", out)
    before, replace = contents(out), Path.replace

    def refusing(source, target):
        if out / "01-trace-values.csv" in (source, Path(target)):
            error = PermissionError(13, "Access is denied")
            error.winerror = 32
            raise error
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr("vlab.files.access.PATIENCE", 0)
    monkeypatch.setattr("signal.signal", lambda *_: None)
    with pytest.raises(vlab.VlabError, match=r"close 01-trace-values\.csv.*new results"):
        running.run(protocol(tmp_path, TRACE), out, 5, [], overwrite=True)
    assert contents(out) == before
    (kept,) = (path for path in out.iterdir() if path.is_dir())
    assert contents(kept).keys() == before.keys()


def test_two_runs_cannot_mix_and_a_killed_one_leaves_the_old_results(tmp_path):
    out, slow = tmp_path / "out", 'measure = "firing_rate"\nwith = { trials = 100000, duration = "5 s" }'
    command("run", protocol(tmp_path, TRACE), "--out", out)
    before = contents(out)
    arguments = [sys.executable, "-m", "vlab", "run", protocol(tmp_path, slow), "--out", out, "--overwrite"]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE) as first:
        first.stdout.readline()
        second = command("run", protocol(tmp_path, THRESHOLD), "--out", out, "--overwrite")
        first.kill()
    assert (second.returncode, "another run" in second.stderr) == (2, True)
    assert before.items() <= contents(out).items()
    assert command("run", protocol(tmp_path, THRESHOLD), "--out", out, "--overwrite").returncode == 0


def test_a_file_that_goes_into_the_recording_is_named(tmp_path):
    for folder in ("private", "received"):
        (tmp_path / folder).mkdir()
    (tmp_path / "private" / "marks.csv").write_text("t (ms),v (V)\n0,1\n1,2\n")
    (path := tmp_path / "received" / "p.toml").write_text(
        '[instruments.deck]\nkind = "tape_deck"\nfile = "../private/marks.csv"\n[[steps]]\nrun = "1 ms"'
    )
    done = command("run", path, "--out", tmp_path / "out")
    assert str((tmp_path / "private" / "marks.csv").resolve()) in done.stderr
    assert "outside" in done.stderr
    assert b"private" not in (tmp_path / "out" / "session.vlab").read_bytes()


LIMITED = """
import resource, signal, sys
from vlab.cli.main import main
import vlab.recording.export.to_mat as mat
mat.MAT_5_SAMPLES = 0
resource.setrlimit(getattr(resource, sys.argv.pop(1)), (size := int(sys.argv.pop(1)), size))
main()
"""
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs limits on size and memory")


@on_linux
@pytest.mark.parametrize("room", [2000, 100_000, 900_000])
@pytest.mark.parametrize("suffix", ["nwb", "mat", "wav", "csv"])
def test_an_export_to_a_full_disk_gives_one_line_and_no_file(tmp_path, suffix, room):
    bench = vlab.load("white-noise-squid")
    with vlab.record(bench, tmp_path / "a.vlab"):
        bench.run("2 s")
    done = python(
        "-c", LIMITED, "RLIMIT_FSIZE", room, "export", tmp_path / "a.vlab", tmp_path / f"a.{suffix}"
    )
    assert (done.returncode, done.stderr.count("\n"), "has room" in done.stderr) == (2, 1, True), done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["a.vlab"]


@on_linux
def test_a_trace_of_five_minutes_fits_in_four_gigabytes(tmp_path):
    (path := tmp_path / "p.toml").write_text(
        '[instruments.stim]\nkind = "pulse_generator"\nduration = "10 us"\nperiod = "100 s"\n'
        '[[steps]]\nmeasure = "trace"\nwith = { signal = "stim.out", duration = "300 s" }'
    )
    done = python(
        "-c", LIMITED, "RLIMIT_AS", 4 * 10**9, "run", path, "--out", tmp_path, OPENBLAS_NUM_THREADS="1"
    )
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "01-trace-curves.csv").read_text().count(
        ",2e-05,"
    ) == 3  # no pulse of one sample is lost
    assert "lowest and highest" in (tmp_path / "results.json").read_text()
