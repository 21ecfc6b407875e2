import json
import os
import subprocess
import sys

import pytest
from rigs import python

from vlab.cli import precompile
from vlab.compiler import objects
from vlab.files.locking import try_lock
from vlab.system import ahead

WINDOW = """
import json, sys
from PyQt6.QtWidgets import QApplication
from vlab.cli.main import main
from vlab.system import ahead

def note(stage):
    windows = [each for each in QApplication.topLevelWidgets() if hasattr(each, "desk")]
    traced = any(each.displays.screens["scope"].screen_.traces for each in windows)
    print(json.dumps([stage, traced, sorted({name.partition(".")[0] for name in sys.modules})]))

ahead.compile_first = lambda source: note("first")
ahead.compile_rest = lambda place: (note(place), QApplication.exit())
main()
"""
# The course is cut down to one protocol, whose trials run in lanes.
REST = """
from vlab.cli import precompile
precompile._course, precompile._kinds = lambda place: ["lapicque-neuron"], list
precompile.rest("")
"""
PLAY = """
import sys, vlab
from vlab.gui import pixel_sheet
pixel_sheet.prepare()
bench = vlab.load("lapicque-neuron")
bench.run("1 ms")
bench.trials(64, "1 ms", [port for port in bench.patch.port_units if port.endswith(".spikes")])
print("numba" in sys.modules)
"""


def test_the_window_starts_light_and_compiles_the_rest_after_its_first_trace():
    for _ in ("perhaps compiling", "warm"):
        done = python("-c", WINDOW)
        assert done.returncode == 0, done.stderr
    (_, _, before), (place, traced, after) = map(json.loads, done.stdout.splitlines())
    assert not {"numpy", "pyqtgraph"} & set(before)
    assert (place, traced) == ("lesson-first-spike", True)
    assert not {"numba", "scipy", "matplotlib", "pint", "h5py", "pandas"} & set(after)


def test_after_compiling_ahead_a_bench_and_its_trials_compile_nothing(tmp_path):
    assert python("-c", REST, VLAB_CACHE=str(tmp_path)).stderr == ""
    done = python("-c", PLAY, VLAB_CACHE=str(tmp_path))
    assert done.stdout.strip() == "False", done.stderr


@pytest.fixture
def spawned(tmp_path, monkeypatch):
    stages = []
    monkeypatch.setenv("VLAB_CACHE", str(tmp_path))
    monkeypatch.delenv("VLAB_AHEAD")
    monkeypatch.setattr(objects, "on_claim", "wait")
    monkeypatch.setattr(ahead, "workers", lambda: 3)
    monkeypatch.setattr(ahead, "_spawn", lambda stage, _: stages.append(stage))

    def start():
        stages.clear()
        ahead.compile_first(None)
        ahead.compile_rest()
        return stages

    return start


def test_each_stage_runs_until_it_is_done_even_if_a_kernel_fails(spawned, monkeypatch):
    assert spawned() == ["first", "first", "rest"]
    assert spawned() == ["rest"]
    monkeypatch.setattr(precompile, "_jobs_for", lambda name: [lambda: 1 / 0])
    precompile.rest("")
    assert spawned() == []
    monkeypatch.setattr(ahead, "_installation", lambda: "updated")
    assert spawned() == ["first", "first", "rest"]


def test_nothing_is_started_when_turned_off_or_with_nowhere_to_write(spawned, tmp_path, monkeypatch):
    monkeypatch.setenv("VLAB_AHEAD", "0")
    assert spawned() == []
    monkeypatch.delenv("VLAB_AHEAD")
    (tmp_path / "file").touch()
    monkeypatch.setenv("VLAB_CACHE", str(tmp_path / "file" / "cache"))
    assert spawned() == []


def test_two_windows_do_not_both_compile_the_rest(spawned, tmp_path, monkeypatch):
    compiled = []
    monkeypatch.setattr(precompile, "_compile", compiled.append)
    with (tmp_path / "rest.lock").open("a") as lock:
        assert try_lock(lock)
        precompile.rest("")
    assert not compiled
    precompile.rest("lesson-noise")
    assert compiled[:2] == ["the engine", "lesson-noise"]


@pytest.mark.skipif(sys.platform == "win32", reason="priorities are read differently there")
def test_the_rest_is_compiled_at_the_lowest_priority_until_stopped(tmp_path, monkeypatch):
    monkeypatch.setenv("VLAB_CACHE", str(tmp_path))
    monkeypatch.delenv("VLAB_AHEAD")
    ahead.compile_rest()
    (process,) = ahead._started
    priority = os.getpriority(os.PRIO_PROCESS, process.pid)
    ahead.stop()
    assert priority == 19
    assert process.returncode < 0


def test_a_compiling_process_ends_when_its_window_is_killed():
    child = (
        "import sys, time; from vlab.system import ahead; ahead.end_with(int(sys.argv[1]));"
        "print('up', flush=True); time.sleep(60); print('left behind')"
    )
    parent = (
        f"import os, subprocess, sys; subprocess.run([sys.executable, '-c', {child!r}, str(os.getpid())])"
    )
    with subprocess.Popen([sys.executable, "-c", parent], stdout=subprocess.PIPE, text=True) as window:
        assert window.stdout.readline() == "up\n"
        window.kill()
        assert window.stdout.read() == ""  # the pipe closes only when the child has gone too
