"""Use the window at random, and watch for errors and growth: `python benchmarks/soak.py [MINUTES [SEED]]`.

It picks from every shipped protocol, model and kind of instrument, and from whatever the window then offers.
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

from PyQt6.QtCore import QEvent, QEventLoop, QTimer  # noqa: E402
from PyQt6.QtWidgets import QComboBox, QDialog, QMessageBox  # noqa: E402

from vlab.cells import files as models  # noqa: E402
from vlab.core import registry  # noqa: E402
from vlab.core.errors import VlabError  # noqa: E402
from vlab.core.knobs import Knob  # noqa: E402
from vlab.core.parts import Button, Input, Output  # noqa: E402
from vlab.engine.bench import Bench  # noqa: E402
from vlab.engine.commands import Press, Remove  # noqa: E402
from vlab.engine.patch import Cable  # noqa: E402
from vlab.files.document import shipped  # noqa: E402
from vlab.gui import app  # noqa: E402
from vlab.gui.displays.plots import PlotView  # noqa: E402
from vlab.gui.displays.scope import Scope  # noqa: E402
from vlab.gui.shell import memory as collector  # noqa: E402
from vlab.gui.shell.cells import editors  # noqa: E402
from vlab.gui.shell.loading import Loading  # noqa: E402
from vlab.gui.state.models import cells_of  # noqa: E402
from vlab.gui.state.opening import Opened, opened  # noqa: E402
from vlab.gui.state.preferences import settings  # noqa: E402
from vlab.gui.state.workspace import Workspace  # noqa: E402
from vlab.gui.theme import THEMES  # noqa: E402

DATA = sorted((Path(__file__).parents[1] / "tests" / "fixtures" / "field").iterdir())
minutes = float(sys.argv[1]) if sys.argv[1:] else 30
dice = random.Random(int(sys.argv[2]) if sys.argv[2:] else 1)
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


def lesson():
    window.recording.stop()
    window.desk.take(opened(pick(name for name in shipped() if name.startswith(("lesson-", "unknown-")))))
    window.menus.actions["go_on"].trigger()


def play():
    if playing := window.desk.playing:
        playing.stop() if playing.active else window.guide.play.click()


def answer():
    """Through the guide: type in its field, or press one of its buttons."""
    prompt = window.guide.prompt
    if not prompt.field.isHidden():
        prompt.field.setText(pick(["1 mV", "20 uA", "3", "2 ms", "-65 mV", "Yes", "?", "<b>"]))
        prompt.field.returnPressed.emit()
    elif button := pick(prompt.buttons):
        button.click()


def choose(menu):
    menu.aboutToShow.emit()
    if action := pick(each for each in menu.actions() if each.isEnabled() and not each.isSeparator()):
        choose(inner) if (inner := action.menu()) else action.trigger()


def scope():
    """Cursors, persistence, averaging, references and looking back."""
    if view := pick(each for each in window.displays.screens.values() if isinstance(each, Scope)):
        choose(pick([view.cursor_menu, view.view_menu]))
        pick(view.screen_.cursors.times).setValue(dice.uniform(0, 10))
        view.screen_.look_back(-dice.expovariate(10))


def table():
    view = window.displays.show_table()
    choose(view.more if dice.random() < 0.2 else view.columns_menu)
    view.add_row()


def family():
    if knob := pick(window.space.patch.paths(Knob)):
        window.space.wants_family.emit(knob)


def plot():
    """Bring a display forward, choose from one of its lists, and point at it."""
    if key := pick(window.displays.docks):
        window.displays.bring_forward(key)
        dock = window.displays.docks[key]
        if box := pick(each for each in dock.findChildren(QComboBox) if each.count() and each.isVisible()):
            box.setCurrentIndex(dice.randrange(box.count()))
            box.activated.emit(box.currentIndex())
        if view := pick(dock.findChildren(PlotView)):
            view.canvas.scene().sigMouseMoved.emit(view.canvas.sceneRect().center())
            view.rows()


def unfold():
    """Every knob, switch, list and button of a panel."""
    if panel := pick(window.rack.panels.values()):
        panel.fold.toggle()
        if box := pick(each for each in panel.findChildren(QComboBox) if each.count() and each.isEnabled()):
            box.setCurrentIndex(dice.randrange(box.count()))
            box.activated.emit(box.currentIndex())


def press():
    if button := pick(window.space.patch.paths(Button)):
        window.space.apply(Press(button))


def command():
    names = (
        "run run step sample reset slower faster autoset go_on lit enlarge full_screen reset_layout add_row"
    )
    window.menus.actions[pick(names.split())].trigger()


def cell():
    if name := pick(cells_of(window.space.patch)):
        if dice.random() < 0.3:
            window.space.wants_model.emit(name, pick(models.shipped()))
        else:
            window.space.wants_editor.emit(name)
    else:
        window.space.add("cell")


def edit():
    if editor := pick(editors(window)):
        lines = editor.text.toPlainText().split("\n")
        at = dice.randrange(len(lines))
        lines[at] = pick(["", lines[at][:-2], lines[at].replace("1", "2", 1)])
        editor.text.setPlainText("\n".join(lines))
        pick([editor.apply, editor.every.toggle, editor.dismiss])()


def load():
    """A data file, on this bench or on a new one."""
    path = str(pick(DATA))
    window.files.dropped([path]) if dice.random() < 0.5 else window.files.open(path)


def dismiss():
    """Load what is offered, leave without saving, and cancel the rest."""
    dialog = application.activeModalWidget()
    if isinstance(dialog, Loading) and dialog.load.isEnabled():
        QTimer.singleShot(0, dialog.load.click)  # it may ask something in its turn
    elif isinstance(dialog, QMessageBox) and (button := dialog.button(QMessageBox.StandardButton.Discard)):
        button.click()
    elif isinstance(dialog, QDialog):
        dialog.reject()


def note():
    window.menus.actions["picture"].trigger() if dice.random() < 0.3 else window.space.note("<note>")


def restyle():
    window.use_theme(pick(THEMES))


ODDS = {turn: 60, plug: 20, unplug: 5, undo: 15, add: 5, remove: 2, answer: 25, unfold: 6, press: 3}
ODDS |= {scope: 10, table: 8, family: 2, plot: 8, command: 10, cell: 2, edit: 5, load: 1.5}
ODDS |= {record: 3, change: 2.5, lesson: 1.5, play: 3, note: 1, restyle: 0.3}


def act():
    if application.activeModalWidget():
        return
    if (elapsed := (time.monotonic() - began) / 60) > minutes:
        loop.quit()
        return
    (action,) = dice.choices(list(ODDS), list(ODDS.values()))
    done[action.__name__] += 1
    action()
    resident = int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6
    memory.append((elapsed, resident))


def widgets():
    """By class. Two counts can be compared only on the same bench, freshly opened."""
    window.recording.stop()
    window.desk.take(Opened(Workspace(Bench())))
    settings().remove("displays")  # Qt makes spare tab bars for the tabs that a saved layout remembers
    window.desk.take(opened("action-potential"))  # a lesson would bring back its table
    QTimer.singleShot(1000, loop.quit)
    loop.exec()
    for _ in range(2):
        collector.tidy()
        application.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    return Counter(
        f"{type(each).__name__} in {type(each.parent()).__name__}" for each in application.allWidgets()
    )


window.report = report
loop, timer, doorman = QEventLoop(), QTimer(), QTimer()
doorman.timeout.connect(dismiss)
doorman.start(200)
before = widgets()
timer.timeout.connect(act)
timer.start(100)
loop.exec()
timer.stop()
after = widgets()
window.shut_down()
times, sizes = np.transpose(memory)
sixths = [np.median(sizes[(times >= n * minutes / 6) & (times < (n + 1) * minutes / 6)]) for n in range(6)]
print(f"{done.total()} actions: {dict(done)}\n{len(faults)} faults; stopped with a message: {dict(refusals)}")
print(f"live widgets: {before.total()}, then {after.total()}; new: {dict(after - before)}")
print("median resident MB in each sixth of the time:", *(f"{size:.0f}" for size in sixths), flush=True)
os._exit(bool(faults or after - before))
