"""The main window. It holds no physics and no timing: each frame it draws what the bench has come to."""

import hashlib
import traceback
from collections.abc import Sequence

from PyQt6.QtCore import QByteArray, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PyQt6.QtWidgets import QDockWidget, QMainWindow, QMessageBox, QToolBar, QWidget

from ..core.errors import VlabError
from ..engine.commands import Reset
from ..engine.runner import Runner
from . import audio, dialogs, memory, theme
from .autosave import Autosave
from .commands import Commands
from .displays.docks import Displays
from .displays.results import Results
from .files import Files, Opened
from .guide import Guide
from .loading import choose_file
from .notebook import Notebook
from .rack.rack import Rack
from .sessions import Sessions
from .status import Status
from .timeline import Timeline
from .widgets import discard, sure

FRAME_MS = 16


class Window(QMainWindow):
    def __init__(self, content: Opened) -> None:
        super().__init__()
        theme.use(str(dialogs.settings().value("theme", "dark")))
        self.files, self.sessions, self.status = Files(self), Sessions(self), Status()
        self.notebook, self.autosave = Notebook(self), Autosave(self)
        self.setStatusBar(self.status)
        self.commands = Commands(self)
        self.rack_dock = QDockWidget("Rack", self)
        self.rack_dock.setObjectName("rack")
        self.rack_dock.setTitleBarWidget(QWidget())
        self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, self.rack_dock)
        self.guide_dock = QDockWidget("Guide", self)
        self.guide_dock.setObjectName("guide")
        self.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.guide_dock)
        self.time_bar = QToolBar("Time line")
        self.time_bar.setObjectName("time line")
        self.time_bar.setMovable(False)
        sure(self.time_bar.toggleViewAction()).setVisible(False)
        self.addToolBar(Qt.ToolBarArea.BottomToolBarArea, self.time_bar)
        self.timeline: Timeline | None = None
        self.speaker: audio.Speaker | None = None
        self.frame = 0
        self.setAcceptDrops(True)
        self._retired: list[Runner] = []
        self._problem: QMessageBox | None = None
        self._standard_layout = self.saveState()
        self._restore_window()
        self._install(content)
        self.timer = QTimer(self)
        self.timer.setTimerType(Qt.TimerType.PreciseTimer)
        self.timer.timeout.connect(self._animate)
        self.timer.start(FRAME_MS)

    def take(self, content: Opened) -> None:
        """Put another bench in the window."""
        self.sessions.stop_recording()
        self._dismantle()
        self.space.runner.close(wait=False)
        self._retired = [*(runner for runner in self._retired if runner.alive), self.space.runner]
        self.space.history.cleanChanged.disconnect(self.retitle)
        self.space.deleteLater()
        self._install(content)
        QTimer.singleShot(300, memory.tidy)  # the old bench, once its thread has ended

    def greet(self, files: Sequence[str] = ()) -> None:
        """Once the window is up, open some files, and offer back whatever a crash left behind."""
        if self.review:
            self.sessions.offer_recovery(self.review.session)
        self.files.dropped(list(files))
        self.sessions.look_for_lost()
        self.autosave.offer()

    def _install(self, content: Opened) -> None:
        self.space, self.playing, self.review, problem = content
        space = self.space
        space.warned.connect(self.status.warn)
        space.told.connect(self.status.say)
        space.wants_file.connect(self._choose_file)
        space.history.cleanChanged.connect(self.retitle)
        self._build()
        self.retitle()
        self.status.say("")
        self.guide_dock.setVisible(bool(self.playing or self.review or space.bench.extras or space.notebook))
        dialogs.remember(self.review.session.path.resolve() if self.review else space.path)
        space.runner.start()
        if problem:
            self.status.warn(problem)
            QTimer.singleShot(0, lambda: dialogs.tell(self, "A fault in the protocol", problem))

    def _build(self) -> None:
        self.rack, self.displays = Rack(self.space), Displays(self.space)
        self.rack_dock.setWidget(self.rack)
        self.setCentralWidget(self.displays)
        self.guide = Guide(self)
        self.guide_dock.setWidget(self.guide)
        self._lay_time_line()
        self.displays.restoreState(dialogs.settings().value(self._displays_key(), QByteArray(), QByteArray))
        self.commands.restyle()
        self.rack.setFocus()

    def _lay_time_line(self) -> None:
        for action in self.time_bar.actions():
            self.time_bar.removeAction(action)
            action.deleteLater()
        self.timeline = Timeline(self.review, self.resume, self.sessions.export) if self.review else None
        if self.timeline:
            self.time_bar.addWidget(self.timeline)
        self.time_bar.setVisible(self.review is not None)

    def resume(self) -> None:
        sure(self.review).resume()
        self.review = None
        self._lay_time_line()
        self.retitle()
        self.status.say("The bench is live from here; the recording is unchanged")

    def _dismantle(self) -> None:
        discard(self.guide)
        if self.isVisible():
            dialogs.settings().setValue(self._displays_key(), self.displays.saveState())
        for view in (self.rack, self.displays):
            self.space.changed.disconnect(view.refresh)
            discard(view)

    def _displays_key(self) -> str:
        """Benches with the same displays share a layout."""
        return "displays/" + hashlib.sha256(repr(sorted(self.displays.screens)).encode()).hexdigest()[:16]

    def _restore_window(self) -> None:
        saved = dialogs.settings()
        if not self.restoreGeometry(saved.value("geometry", QByteArray(), QByteArray)):
            room = sure(self.screen()).availableGeometry()
            self.setGeometry(room)
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self.restoreState(saved.value("layout", QByteArray(), QByteArray))

    def all_docks(self) -> list[QDockWidget]:
        return [self.rack_dock, self.guide_dock, *self.displays.docks.values()]

    def reset_layout(self) -> None:
        dialogs.settings().remove("displays")
        self.restoreState(self._standard_layout)
        self.rack_dock.show()
        self.guide_dock.show()
        self._lay_time_line()
        self.displays.arrange()

    def use_theme(self, name: str) -> None:
        dialogs.settings().setValue("theme", name)
        old = self.displays
        self._dismantle()
        theme.use(name)
        self._build()
        self.displays.inherit(old)

    def bench_name(self) -> str:
        if self.review:
            return self.review.session.path.name
        return self.space.path.name if self.space.path else self.space.bench.title or "Untitled bench"

    def retitle(self) -> None:
        self.setWindowTitle(f"{self.bench_name().replace('[*]', '[*][*]')}[*] – vlab")
        self.setWindowModified(not self.space.history.isClean())

    def add_instrument(self, kind: str) -> None:
        if name := self.space.add(kind):
            self.rack.reveal(name)
            if name in self.space.meters("audio") and not self.speaker:
                self.toggle_sound()

    def _choose_file(self, deck: str) -> None:
        choose_file(self.space, self, deck)

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        sure(event).setAccepted(any(url.isLocalFile() for url in sure(sure(event).mimeData()).urls()))

    def dropEvent(self, event: QDropEvent | None) -> None:
        paths = [url.toLocalFile() for url in sure(sure(event).mimeData()).urls() if url.isLocalFile()]
        sure(event).acceptProposedAction()
        QTimer.singleShot(0, lambda: self.files.dropped(paths))  # a dialog must not hold up the drag's source

    def toggle_running(self) -> None:
        self.space.clock.set(paused=not self.space.clock.paused)

    def step(self, division: bool) -> None:
        sizes = [self.space.patch.value(f"{name}.time_per_div") for name in self.space.meters("scope")]
        self.space.clock.step(max(1, round((sizes or [1e-3])[0] / self.space.bench.dt)) if division else 1)

    def reset(self) -> None:
        self.review.seek(0) if self.review else self.space.apply(Reset())

    def autoset(self) -> None:
        for name in self.space.meters("scope")[:1]:
            self.space.autoset(name)

    def toggle_sound(self) -> None:
        if self.speaker:
            self.speaker.close()
            self.speaker = None
        else:
            try:
                self.speaker = audio.Speaker()
                audio.ensure_monitor(self.space)
            except VlabError as error:
                self.status.warn(str(error))
                self.commands.actions["sound"].setToolTip(str(error))
        self.commands.actions["sound"].setChecked(self.speaker is not None)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if sure(event).key() == Qt.Key.Key_Space:
            self.toggle_running()
        else:
            super().keyPressEvent(event)

    def _animate(self) -> None:
        self.frame += 1
        space = self.space
        space.poll()
        if self.playing:
            self.playing.poll()
            if (
                self.frame % 6 == 3
                and self.playing.outcome
                and not self.displays.results
                and self.playing.plots()
            ):
                self.displays.show_results(Results(self.playing))
        self.displays.animate(self.frame)
        if self.timeline:
            self.timeline.animate()
        if self.frame % 6 == 5:
            self.guide.animate()
            self.sessions.poll()
        if self.speaker:
            audio.feed(self.speaker, space)
        if self.frame % 3 == 0:
            self.rack.animate(figures=self.frame % 12 == 0)
        if self.frame % 6 == 2:
            self.commands.follow()
            self.status.follow(space)
        while not space.runner.errors.empty():
            self.report(space.runner.errors.get())

    def report(self, error: BaseException) -> None:
        """Show an error and carry on. One dialog at a time, as a fault in drawing recurs with every frame."""
        self.status.warn(str(error))
        if self._problem is not None:
            return
        if isinstance(error, VlabError):
            self._problem = dialogs.tell(self, "The bench has stopped", str(error))
        else:
            text = (
                f"Something went wrong inside vlab. Your bench is as it was, and can be saved.\n\n{error!r}"
            )
            self._problem = dialogs.tell(
                self, "Unexpected error", text, "".join(traceback.format_exception(error))
            )
        self._problem.finished.connect(lambda: setattr(self, "_problem", None))

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if not self.timer.isActive():
            return
        if not self.files.may_leave():
            sure(event).ignore()
            return
        saved = dialogs.settings()
        saved.setValue("geometry", self.saveGeometry())
        saved.setValue("layout", self.saveState())
        saved.setValue(self._displays_key(), self.displays.saveState())
        self.shut_down(settled=True)

    def shut_down(self, settled: bool = False) -> None:
        """Stop every thread. The window is hidden first, since a kernel being compiled must be waited for."""
        if self.timer.isActive():
            self.space.history.cleanChanged.disconnect(self.retitle)
            self.autosave.close(discard=settled)  # kept unless the user has said what is to become of it
        self.timer.stop()
        self.hide()
        if self.speaker:
            self.toggle_sound()
        for runner in (*self._retired, self.space.runner):
            runner.close()
        self.sessions.stop_recording()
