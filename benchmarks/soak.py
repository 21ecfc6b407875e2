"""Use the window at random, and watch for errors and growth: `python benchmarks/soak.py [MINUTES]`.

Run the tests first: they fill the cache, and the compiler's own memory would otherwise count as growth.
"""

import os
import random
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np

scratch = tempfile.TemporaryDirectory()
os.environ["VLAB_HOME"] = scratch.name

from PyQt6.QtCore import QTimer  # noqa: E402

from vlab.core import registry  # noqa: E402
from vlab.core.errors import VlabError  # noqa: E402
from vlab.core.parts import Input, Output  # noqa: E402
from vlab.engine.commands import Remove  # noqa: E402
from vlab.engine.patch import Cable  # noqa: E402
from vlab.files.document import shipped  # noqa: E402
from vlab.gui import app  # noqa: E402
from vlab.gui.state.opening import opened  # noqa: E402
from vlab.gui.theme import THEMES  # noqa: E402

minutes, dice = float(sys.argv[1]) if sys.argv[1:] else 30, random.Random(1)
application, window = app.start(None)
done, faults, refusals, memory, began = Counter(), [], Counter(), [], time.monotonic()


def report(error):
    """A bench that is driven beyond reason stops with a message; anything else is a fault."""
    if isinstance(error, VlabError):
        refusals[str(error)[-60:]] += 1
    else:
        faults.append(error)
        sys.__excepthook__(type(error), error, error.__traceback__)


def pick(items):
    return dice.choice(items) if (items := list(items)) else None


def turn():
    panels = window.rack.panels.values()
    if knob := pick(each for panel in panels for each in panel.controls.values() if hasattr(each, "turn")):
        knob.turn(dice.randint(-5, 5))


def plug():
    ends = [pick(window.space.patch.paths(sort)) for sort in (Output, Input)]
    if all(ends):
        window.space.plug(Cable(*ends))


def unplug():
    window.space.unplug(*filter(None, [pick(window.space.patch.cables)]))


def add():
    window.space.add(pick(registry.kinds()))


def remove():
    if name := pick(window.space.patch.instruments):
        window.space.do("remove", Remove(name))


def undo():
    window.space.step_history(forward=dice.random() < 0.3)


def record():
    if window.space.recorder:
        window.recording.stop()
    elif not window.desk.review:
        window.recording.start(Path(scratch.name, "soak.vlab"), window.space.patch.paths(Output)[:2])


def change():
    window.recording.stop()
    recording = Path(scratch.name, "soak.vlab")
    window.desk.take(
        opened(str(recording) if recording.exists() and dice.random() < 0.15 else pick(shipped()))
    )


def play():
    if playing := window.desk.playing:
        window.guide.student.setText("soak")
        playing.stop() if playing.active else window.guide.play.click()


def answer():
    if window.desk.playing and window.desk.playing.question:
        window.desk.playing.answer(pick(["1 mV", "20 uA", "Yes", "?"]))


def note():
    window.menus.actions["picture"].trigger() if dice.random() < 0.3 else window.space.note("<note>")


def restyle():
    window.use_theme(pick(THEMES))


ODDS = {turn: 100, plug: 25, unplug: 6, undo: 25, add: 4, remove: 2, answer: 10}
ODDS |= {record: 3, change: 2.5, play: 2, note: 1, restyle: 0.3}


def act():
    (action,) = dice.choices(list(ODDS), list(ODDS.values()))
    done[action.__name__] += 1
    action()
    resident = int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
    memory.append((elapsed := (time.monotonic() - began) / 60, resident))
    if elapsed > minutes:
        application.exit()


window.report = report
timer = QTimer()
timer.timeout.connect(act)
timer.start(150)
application.exec()
window.shut_down()
times, sizes = np.transpose(memory)
sixths = [np.median(sizes[(times >= n * minutes / 6) & (times < (n + 1) * minutes / 6)]) for n in range(6)]
print(f"{done.total()} actions: {dict(done)}\n{len(faults)} faults; stopped with a message: {dict(refusals)}")
print("median resident MB in each sixth of the time:", *(f"{size:.0f}" for size in sixths), flush=True)
os._exit(bool(faults))
