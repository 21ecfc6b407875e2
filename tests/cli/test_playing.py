import json
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from rigs import command, protocol_text, python

import vlab

FORMAT_1 = Path(__file__).parent.parent / "fixtures" / "format-1.toml"


def test_run_replay_and_export_without_qt(tmp_path):
    out = tmp_path / "new" / "out"
    done = python("-X", "importtime", "-m", "vlab", "run", FORMAT_1, "--out", out, "--seed", "3")
    assert done.returncode == 0, done.stdout
    assert "PyQt6" not in done.stderr
    assert "4 of 4 expectations met" in done.stdout
    assert {path.suffix for path in out.iterdir()} == {".json", ".html", ".vlab", ".csv", ".png", ".svg"}
    assert json.loads((out / "results.json").read_text())["seed"] == 3
    assert command("replay", out / "session.vlab", "--verify").returncode == 0
    assert command("export", out / "session.vlab", tmp_path / "a.toml").returncode == 0
    assert vlab.load(tmp_path / "a.toml").seed == 3

    again = command("run", FORMAT_1, "--out", out)
    assert (again.returncode, "--overwrite" in again.stderr) == (2, True)
    missed = command("run", FORMAT_1, "--out", out, "--overwrite", "--set", "axon.leak=3 mS/cm2")
    assert (missed.returncode, "MISSED The standard spike" in missed.stdout) == (1, True)


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (["--set", "axon.leek=1 mS/cm2"], "did you mean 'leak'"),
        (["--set", "axon.leak"], "has no value"),
        (["--seed", "-1"], "seed"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, arguments, says):
    done = command("run", FORMAT_1, "--out", tmp_path / "out", *arguments)
    assert (done.returncode, done.stderr.count("\n"), says in done.stderr) == (2, 1, True)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="it needs SIGINT")
def test_ctrl_c_keeps_what_was_measured(tmp_path):
    slow = 'measure = "firing_rate"\nwith = { trials = 100000, duration = "5 s" }'
    (tmp_path / "p.toml").write_text(protocol_text('measure = "threshold"', slow))
    arguments = [sys.executable, "-m", "vlab", "run", tmp_path / "p.toml", "--out", tmp_path]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as child:
        next(line for line in child.stdout if line.startswith("[2/2]"))
        child.send_signal(signal.SIGINT)
        assert "Stopped early" in child.stdout.read()
    assert child.returncode == 130
    results = json.loads((tmp_path / "results.json").read_text())
    assert not results["complete"]
    assert results["measurements"][0]["rows"][0]["values"]["threshold"]["value"] == pytest.approx(
        13.275e-6, rel=1e-3
    )
    assert vlab.open_session(tmp_path / "session.vlab").finished
