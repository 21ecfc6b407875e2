"""How long the window takes to start. It needs a screen:

    xvfb-run python benchmarks/start.py [OTHER_PYTHON] [--cold N] [--warm N] [--ahead]

OTHER_PYTHON is the interpreter of another checkout's environment, which is measured turn about with this one.
Times run from the making of the process to the painted trace, and are medians. On a busy computer go by CPU
time: that of the window's process, and that of its children.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

REPORT = """
import atexit, json, os, sys, time
marks = []
def mark():
    marks.append([time.time(), time.process_time()])
atexit.register(lambda: print(json.dumps([marks, os.times().children_user + os.times().children_system])))
"""
BARE = """
import pyqtgraph
application, plot = pyqtgraph.mkQApp(), pyqtgraph.PlotWidget()
plot.show()
while not plot.windowHandle().isExposed():
    application.processEvents()
plot.repaint()
mark()
"""
# What no arrangement of vlab's own code can save: loading machine code, checking files, showing a lesson.
LIBRARIES = """
import gc; gc.disable()
import llvmlite.binding, markdown_it, platformdirs, tomllib, typer
from pydantic import BaseModel
class Table(BaseModel):
    name: str
"""
# Runs `vlab`, on the first protocol in the arguments, and then opens the others.
VLAB = """
from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QApplication
loop, later, sys.argv[1:] = QApplication.exec, sys.argv[2:], ["open", sys.argv[1]]
def watched(application):
    window = next(each for each in application.topLevelWidgets() if hasattr(each, "displays"))
    def look():
        screen = window.displays.screens["scope"].screen_
        traces = screen.traces if hasattr(screen, "traces") else screen.shots  # as older checkouts call them
        if traces and not window.space.runner.activity:
            window.repaint()
            mark()
            window.files.open(later.pop(0)) if later else application.exit()
    timer = QTimer()
    timer.timeout.connect(look)
    timer.start(5)
    loop()
QApplication.exec = watched
from vlab.cli.main import main
main()
"""
IMPORTS = """
import numba, vlab.cli.main, vlab.gui.app, vlab.measurements, vlab.plugin
vlab.plugin.kinds(), dir(vlab.measurements), numba.njit(lambda: 0)(), mark()
"""
FIRST, ANOTHER = "lesson-first-spike", "lesson-noise"


def run(python, script, cache, *protocols):
    """Seconds of the clock, of the process and of its children, to the first mark or between the last two."""
    with tempfile.TemporaryDirectory() as home:
        environment = os.environ | {"VLAB_CACHE": str(cache), "VLAB_HOME": home}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        command, began = [python, "-P", "-c", REPORT + script, *protocols], time.time()
        done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True, timeout=1800)
    marks, children = json.loads(done.stdout)
    before, after = [[began, 0.0], *marks][-2:]
    return after[0] - before[0], after[1] - before[1], children


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("other", nargs="?")
    parser.add_argument("--cold", type=int, default=1, help="rounds with nothing compiled (at least 1)")
    parser.add_argument("--warm", type=int, default=7, help="rounds after that")
    parser.add_argument("--ahead", action="store_true", help="also compile the rest, which takes a minute")
    given = parser.parse_args()
    pythons = {"this": sys.executable} | ({"other": given.other} if given.other else {})
    times = defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        for python in pythons.values():  # for the bytecode, which an installation would have made
            run(python, IMPORTS, folder)
        for turn in range(max(given.cold, 1)):
            caches = {name: Path(folder, f"{name}{turn}") for name in pythons}
            for name, python in pythons.items():
                times[f"{name}: nothing compiled"].append(run(python, VLAB, caches[name], FIRST))
        # The window leaves this stamp a moment after the first trace, when these runs have ended.
        stamp = "from vlab.system import ahead; ahead.mark_done('first'); mark()"
        run(sys.executable, stamp, caches["this"])
        for _ in range(given.warm):
            times["a bare pyqtgraph window"].append(run(sys.executable, BARE, folder))
            times["the same with vlab's libraries"].append(run(sys.executable, LIBRARIES + BARE, folder))
            for name, python in pythons.items():
                times[f"{name}: warm"].append(run(python, VLAB, caches[name], FIRST))
        if given.ahead:
            rest = "from vlab.cli import precompile; precompile.rest(''); mark()"
            times["this: compiling the rest, once"].append(run(sys.executable, rest, caches["this"]))
            for name, python in pythons.items():
                times[f"{name}: first opening of {ANOTHER}"].append(
                    run(python, VLAB, caches[name], FIRST, ANOTHER)
                )
    print(f"{'seconds':40}   clock     CPU children")
    for name, rounds in times.items():
        print(f"{name:40}", *(f"{statistics.median(each):7.2f}" for each in zip(*rounds, strict=True)))


if __name__ == "__main__":
    main()
