"""Killing a recorder at random moments, and opening what it leaves: in place, and as a mailed copy."""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np

import vlab
from vlab.files.access import side_files
from vlab.recording.database import Damaged
from vlab.recording.replay import replay
from vlab.recording.salvage import salvage
from vlab.recording.session import recover, was_cut_off

VICTIMS = """
import os, sys, time, vlab
vlab.load("white-noise-squid").run("1 ms"), vlab.record
for line in sys.stdin:
    if child := os.fork():
        os.waitpid(child, 0)
        print("gone", flush=True)
        continue
    bench = vlab.load("white-noise-squid")
    recorder = vlab.record(bench, line.strip())
    print(os.getpid(), flush=True)
    with open(line.strip() + ".log", "w", buffering=1) as log:
        while True:
            bench.run("20 ms")
            bench.set("axon.temperature", 280 + bench.time % 9)
            log.write(f"{time.time()} {bench.time}\\n")
            time.sleep(0.004)
"""


def check_copy(copy, original):
    """The one file that a student sends has all that was committed, or says that it is damaged."""
    try:
        session = vlab.open_session(copy)
        assert replay(session, verify=True) is None
        outcome = "whole"
    except Damaged:
        salvage(copy, copy.with_name("saved.vlab"), overwrite=True)
        session, outcome = vlab.open_session(copy.with_name("saved.vlab")), "salvaged"
    for name in original.signals:
        kept = session.samples(name, 0, original.length)
        assert outcome == "salvaged" or np.array_equal(kept, original[name])
        assert np.all((kept == original[name]) | np.isnan(kept))
    return outcome


def kill(count, folder, seed=1, longest=1.6):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    outcomes, copy = Counter(), folder / "mailed.vlab"
    with subprocess.Popen([sys.executable, "-c", VICTIMS], **pipes) as nursery:
        for number, wait in enumerate(np.random.default_rng(seed).uniform(0, longest, count)):
            path = folder / f"{number}.vlab"
            print(path, file=nursery.stdin)
            victim = int(nursery.stdout.readline())
            time.sleep(wait)
            os.kill(victim, signal.SIGKILL)
            killed = time.time()
            assert nursery.stdout.readline() == "gone\n"
            shutil.copy(path, copy)
            log = Path(f"{path}.log")
            stamps = [line.split() for line in log.read_text().splitlines()[:-1]] if log.exists() else []
            session = vlab.open_session(path)
            due = [float(run) for wall, run in stamps if float(wall) < killed - 1]
            assert session.duration >= max(due, default=0)
            assert was_cut_off(session)
            assert recover(session).finished
            assert not any(side.exists() for side in side_files(path))
            assert replay(vlab.open_session(path), verify=True) is None
            outcomes[check_copy(copy, vlab.open_session(path))] += 1
            path.unlink()
        nursery.stdin.close()
    return outcomes
