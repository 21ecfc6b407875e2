"""Working the window as a person does: by mouse and keyboard."""

from PyQt6.QtCore import QPoint, QPointF, Qt, QTimer
from PyQt6.QtGui import QKeySequence, QWheelEvent
from PyQt6.QtTest import QTest
from PyQt6.QtWidgets import QApplication, QDialog, QFileDialog, QLineEdit, QMessageBox, QWidget

from vlab.engine.bench import simulation_of

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier


class Hands:
    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window

    @property
    def bench(self):
        return self.window.space.bench

    @property
    def scope(self):
        return self.window.displays.screens["scope"]

    @property
    def said(self):
        return self.window.status.message.text()

    def until(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=40_000)

    def find(self, name, within=None):
        """The visible widget with this accessible name, scrolled into view."""
        self.qtbot.wait(1)
        widgets = (within or self.window).findChildren(QWidget)
        widget = next(each for each in widgets if each.accessibleName() == name and each.isVisible())
        if self.window.rack.isAncestorOf(widget):
            self.window.rack.ensureWidgetVisible(widget)
        return widget

    def click(self, name):
        QTest.mouseClick(self.find(name) if isinstance(name, str) else name, LEFT)

    def keys(self, *sequences):
        for sequence in sequences:
            target = QApplication.focusWidget() or self.window
            QTest.keySequence(target, QKeySequence(sequence))
            self.qtbot.wait(1)

    def type(self, name, text, within=None):
        field = self.find(name, within)
        QTest.mouseClick(field, LEFT)
        field.setFocus()
        field.selectAll()
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)

    def drag(self, widget, start, end, modifier=PLAIN, midway=None):
        QTest.mousePress(widget, LEFT, modifier, start)
        grip = widget.mapToGlobal(start)
        for step in range(1, 6):
            self.qtbot.wait(12)  # pyqtgraph ignores moves that come faster than this
            QTest.mouseMove(widget, widget.mapFromGlobal(grip + (end - start) * (step / 5)))
        if midway:
            midway()
        QTest.mouseRelease(widget, LEFT, modifier, widget.mapFromGlobal(grip + end - start))

    def turn(self, path, pixels):
        dial = self.find(path, self.window.rack)
        self.drag(dial, dial.rect().center(), dial.rect().center() - QPoint(0, pixels))

    def cable(self, one, other, midway=None):
        end, jack = self.find(other), self.find(one)
        self.drag(
            jack,
            jack.rect().center(),
            jack.mapFromGlobal(end.mapToGlobal(end.rect().center())),
            midway=midway,
        )

    def wheel(self, widget, notches, modifier=PLAIN, at=None):
        place = QPointF(at or widget.rect().center())
        event = QWheelEvent(
            place,
            widget.mapToGlobal(place),
            QPoint(),
            QPoint(0, 120 * notches),
            Qt.MouseButton.NoButton,
            modifier,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        )
        QApplication.sendEvent(widget, event)

    def on_screen(self, x, y):
        """The pixel of a point on the oscilloscope's screen, given in divisions."""
        screen = self.scope.screen_
        return screen.mapFromScene(screen.view.mapViewToScene(QPointF(x, y)))

    def drag_on_screen(self, start, end):
        viewport = self.scope.screen_.viewport()
        QTest.mouseMove(viewport, self.on_screen(*start))
        self.qtbot.wait(20)
        self.drag(viewport, self.on_screen(*start), self.on_screen(*end))

    def choose(self, button, words):
        """Search in the list that a tool-bar button opens, and take the first match."""
        self.click(button)
        self.type("search", words)
        self.regain_focus()

    def regain_focus(self):
        self.window.activateWindow()
        self.until(self.window.isActiveWindow)

    def pick(self, menu, text):
        menu.popup(QPoint(50, 50))
        action = next(each for each in menu.actions() if text in each.text())
        QTest.mouseClick(menu, LEFT, PLAIN, menu.actionGeometry(action).center())

    def answering(self, *answers):
        """Answer the next modal dialogs in turn: a path for a file dialog, a button for a question."""
        timer, waiting = QTimer(self.window), list(answers)

        def answer():
            dialog = QApplication.activeModalWidget()
            if isinstance(dialog, QFileDialog) and not isinstance(waiting[0], QMessageBox.StandardButton):
                field = dialog.findChild(QLineEdit, "fileNameEdit")
                field.setText(str(waiting.pop(0)))
                QTimer.singleShot(0, lambda: QTest.keyClick(field, Qt.Key.Key_Return))
            elif isinstance(dialog, QDialog) and waiting[0] == "accept":
                waiting.pop(0)
                QTimer.singleShot(0, lambda: QTest.keyClick(dialog, Qt.Key.Key_Return))
            elif isinstance(dialog, QMessageBox):
                QTest.mouseClick(dialog.button(waiting.pop(0)), LEFT)
            if not waiting:
                timer.stop()

        timer.timeout.connect(answer)
        timer.start(30)

    def message_box(self):
        self.until(lambda: isinstance(QApplication.activeModalWidget(), QMessageBox))
        return QApplication.activeModalWidget()

    def step(self, seconds):
        """Let a paused bench run so much further, and wait for the displays."""
        goal = simulation_of(self.bench).sample + round(seconds / self.bench.dt)
        self.window.space.clock.step(goal - simulation_of(self.bench).sample)
        self.until(lambda: simulation_of(self.bench).sample == goal)
        self.frames(18)

    def frames(self, count):
        frame = self.window.frame
        self.until(lambda: self.window.frame > frame + count)
