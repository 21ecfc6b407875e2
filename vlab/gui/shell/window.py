"""The main window. It holds no physics and no timing: each frame it draws what the bench has come to."""

import hashlib
import traceback
from collections.abc import Callable, Sequence
from functools import partial

from PyQt6.QtCore import QByteArray, Qt, QTimer
from PyQt6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeyEvent
from PyQt6.QtWidgets import QDockWidget, QMainWindow, QMenu, QMessageBox, QToolBar, QWidget

from ...core.errors import VlabError
from .. import dialogs, theme
from ..displays.docks import Displays
from ..displays.result_plots import Results
from ..guide.handing_in import hand_work_in
from ..guide.notebook_tools import photograph, save_report
from ..guide.pane import Guide
from ..keys import spelled
from ..rack.controls import Field
from ..rack.rack import Rack
from ..state.desk import Desk
from ..state.opening import Opened
from ..state.preferences import remember, settings
from ..state.recording import Recording
from ..state.workspace import Workspace
from ..widgets import Dock, discard, not_none
from . import audio, chooser, memory
from .autosave import Autosave
from .bench_files import BenchFiles
from .cells import edit_model, editors, load_model
from .enlarger import Enlarger
from .heartbeat import Heartbeat
from .loading import choose_file
from .menus import Menus
from .recordings import export_recording, offer_recovery, recovered, toggle_recording
from .spotlight import Spotlight
from .status import Status
from .timeline import Timeline


class Window(QMainWindow):
    def __init__(self, content: Opened) -> None:
        super().__init__()
        theme.use(str(settings().value("theme", "dark")))
        self.desk = desk = Desk(content)
        self.recording, self.files = Recording(desk), BenchFiles(desk, self)
        self.autosave = Autosave(desk, self, self.files.may_leave)
        self.status = Status()
        self.setStatusBar(self.status)
        self.menus = Menus(self, desk, self._doing())
        self.rack_dock = QDockWidget("Rack", self)
        self.rack_dock.setObjectName("rack")
        self.rack_dock.setTitleBarWidget(QWidget())
        self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, self.rack_dock)
        self.guide_dock = Dock("Guide", self)
        self.guide_dock.setObjectName("guide")
        self.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.guide_dock)
        self.time_bar = QToolBar("Time line")
        self.time_bar.setObjectName("time line")
        self.time_bar.setMovable(False)
        not_none(self.time_bar.toggleViewAction()).setVisible(False)
        self.addToolBar(Qt.ToolBarArea.BottomToolBarArea, self.time_bar)
        self.timeline: Timeline | None = None
        self.speaker: audio.Speaker | None = None
        self.frame, self._was_maximised, self._guide_width = 0, True, 0
        self.setAcceptDrops(True)
        self._problem: QMessageBox | None = None
        self._standard_layout = self.saveState()
        self._restore_window()
        desk.leaving.connect(self._leave)
        desk.opened.connect(self._install)
        desk.resumed.connect(self._lay_time_line)
        desk.resumed.connect(self._build_guide)
        desk.retitled.connect(self._retitle)
        self.recording.switched.connect(self._show_recording)
        self.recording.failed.connect(lambda why: dialogs.tell(self, "The recording has stopped", why))
        desk.start()
        self.timer = Heartbeat(self, desk, self._animate)

    def _doing(self) -> dict[str, Callable[..., object]]:
        desk, files = self.desk, self.files
        return {
            **{name: partial(self.use_theme, name) for name in theme.THEMES},
            "experiments": lambda: chooser.gallery(self, files.open).open(),
            "new": files.new,
            "open": files.choose,
            "recent": files.list_recent,
            "load": lambda: choose_file(desk.space, self),
            "save": files.save,
            "save_as": lambda: files.save(ask=True),
            "record": self._toggle_recording,
            "export": lambda: export_recording(desk, self),
            "picture": self._photograph,
            "lab_report": lambda: save_report(desk, self),
            "hand_in": lambda: hand_work_in(desk, self),
            "grade": self._grade,
            "go_on": self._go_on,
            "lit": lambda: None if self.spotlight.focus_next() else desk.space.told.emit("Nothing is lit"),
            "quit": self.close,
            "undo": lambda: desk.space.step_history(forward=False),
            "redo": lambda: desk.space.step_history(forward=True),
            "add": lambda: chooser.palette(self, self.add_instrument).open(),
            "run": lambda: desk.space.toggle_running(),
            "step": lambda: desk.space.step(division=True),
            "sample": lambda: desk.space.step(division=False),
            "reset": desk.rewind,
            "autoset": lambda: desk.space.autoset(),
            "sound": self.toggle_sound,
            "shown": self._list_docks,
            "full_screen": self._toggle_full_screen,
            "enlarge": lambda: desk.space.told.emit(self.enlarger.toggle()),
            "add_row": lambda: self.displays.show_table().add_row(),
            "table": lambda: self.displays.show_table().grid.setFocus(),
            "reset_layout": self.reset_layout,
        }

    @property
    def space(self) -> Workspace:
        return self.desk.space

    def greet(self, files: Sequence[str] = ()) -> None:
        """Once the window is up, open some files, and offer back whatever a crash left behind."""
        if self.desk.review:
            offer_recovery(self, self.desk.review.session)
        for path in files:
            self.files.open(path)
        for name in recovered(self):
            self.files.open(name)
        self.autosave.offer()

    def _leave(self) -> None:
        for editor in editors(self):
            editor.dismiss()
        self._dismantle()
        QTimer.singleShot(300, memory.tidy)  # the old bench, once its thread has ended

    def _install(self) -> None:
        desk, space = self.desk, self.space
        space.warned.connect(self.status.warn)
        space.told.connect(self.status.say)
        space.wants_file.connect(self._choose_file)
        space.wants_model.connect(self._load_model)
        space.wants_editor.connect(self._edit_model)
        space.noted.connect(self.guide_dock.show)
        self._build()
        self.status.say("")
        self.guide_dock.setVisible(
            bool(desk.playing or desk.review or space.simulation.file_keys or space.notebook.kept)
        )
        remember(desk.review.session.path.resolve() if desk.review else space.path)
        if problem := desk.problem:
            self.status.warn(problem)
            QTimer.singleShot(0, lambda: dialogs.tell(self, "A fault in the protocol", problem))

    def _build(self) -> None:
        self.rack, self.displays = Rack(self.space), Displays(self.space)
        self.rack_dock.setWidget(self.rack)
        self.setCentralWidget(self.displays)
        self.spotlight = Spotlight(self.rack, self.displays, self._control)
        self.enlarger = Enlarger(self.displays, (self.rack_dock, self.guide_dock))
        self._lay_time_line()
        self.displays.restoreState(settings().value(self._displays_key(), QByteArray(), QByteArray))
        self.displays.show()  # now, or the docks would share out its room until Qt came to show it
        self.menus.restyle()
        self.rack.setFocus()
        self._build_guide()

    def _build_guide(self) -> None:
        if old := self.guide_dock.widget():
            discard(old)
        self.guide = Guide(self.desk)
        self.guide.wants_picture.connect(self._photograph)
        self.guide.wants_report.connect(lambda: save_report(self.desk, self))
        self.guide.wants_lesson.connect(self.files.open, Qt.ConnectionType.QueuedConnection)
        self.guide_dock.setWidget(self.guide)
        self.guide.prompt.take_focus()
        if self.isVisible():  # or it would keep the room that it took while there were no displays
            width = self._guide_width or self.guide.sizeHint().width()
            self.resizeDocks([self.guide_dock], [width], Qt.Orientation.Horizontal)

    def _control(self, point: str) -> QWidget | None:
        if point.lower() in ("experiments", "record", "sound"):
            return self.menus.button(point.lower())
        return {"Speed": self.menus.speed, "Picture": self.guide.picture}.get(point) or self.displays.control(
            point
        )

    def _go_on(self) -> None:
        if self.desk.playing and self.desk.playing.question:
            self.enlarger.restore()
        self.guide_dock.setVisible(not self.displays.is_enlarged)
        if isinstance(field := self.focusWidget(), Field):
            field.editingFinished.emit()  # a value that is typed counts, even without Enter
        self.guide.animate()
        self.guide.prompt.act()

    def _grade(self) -> None:
        from .grading import Grading

        playing = self.desk.playing
        Grading(self, playing.protocol.document.name if playing and playing.protocol.questions else "").open()

    def _toggle_full_screen(self) -> None:
        if not self.isFullScreen():
            self._was_maximised = self.isMaximized()
            self.showFullScreen()
        elif self._was_maximised:
            self.showMaximized()
        else:
            self.showNormal()

    def _lay_time_line(self) -> None:
        for action in self.time_bar.actions():
            self.time_bar.removeAction(action)
            action.deleteLater()
        review, export = self.desk.review, self.menus.actions["export"].trigger
        self.timeline = Timeline(review, self.desk.resume, export) if review else None
        if self.timeline:
            self.time_bar.addWidget(self.timeline)
        self.time_bar.setVisible(review is not None)

    def _dismantle(self) -> None:
        self.enlarger.restore()
        self.displays.release()
        self._guide_width = self.guide_dock.width() if self.guide_dock.isVisible() and self.frame else 0
        if self.isVisible():
            settings().setValue(self._displays_key(), self.displays.saveState())
        self.space.changed.disconnect(self.rack.refresh)
        for view in (self.rack, self.displays):
            discard(view)

    def _displays_key(self) -> str:
        """Benches with the same displays share a layout."""
        return "displays/" + hashlib.sha256(repr(sorted(self.displays.screens)).encode()).hexdigest()[:16]

    def _restore_window(self) -> None:
        saved = settings()
        if not self.restoreGeometry(saved.value("geometry", QByteArray(), QByteArray)):
            room = not_none(self.screen()).availableGeometry()
            self.setGeometry(room)
            self.setWindowState(Qt.WindowState.WindowMaximized)
        self.restoreState(saved.value("layout", QByteArray(), QByteArray))

    def _list_docks(self, menu: QMenu) -> None:
        menu.clear()
        docks = [self.rack_dock, self.guide_dock, *self.displays.docks.values()]
        menu.addActions(not_none(dock.toggleViewAction()) for dock in docks)

    def reset_layout(self) -> None:
        self.enlarger.restore()
        settings().remove("displays")
        self.restoreState(self._standard_layout)
        self.rack_dock.show()
        self.guide_dock.show()
        self._lay_time_line()
        self.displays.arrange()

    def use_theme(self, name: str) -> None:
        settings().setValue("theme", name)
        old = self.displays
        self._dismantle()
        theme.use(name)
        self._build()
        self.displays.inherit(old)
        for editor in editors(self):
            editor.restyle()

    def _retitle(self) -> None:
        self.setWindowTitle(f"{self.desk.name.replace('[*]', '[*][*]')}[*] – vlab")
        self.setWindowModified(not self.space.history.isClean())

    def add_instrument(self, kind: str) -> None:
        if name := self.space.add(kind):
            self.rack.scroll_to([self.rack.panels[name]])
            if name in self.space.meters("audio") and not self.speaker:
                self.toggle_sound()

    def _choose_file(self, deck: str) -> None:
        choose_file(self.space, self, deck)

    def _load_model(self, cell: str, source: str) -> None:
        load_model(self.space, self, cell, source)

    def _edit_model(self, cell: str) -> None:
        edit_model(self.space, self, cell)

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        not_none(event).setAccepted(
            any(url.isLocalFile() for url in not_none(not_none(event).mimeData()).urls())
        )

    def dropEvent(self, event: QDropEvent | None) -> None:
        paths = [
            url.toLocalFile() for url in not_none(not_none(event).mimeData()).urls() if url.isLocalFile()
        ]
        not_none(event).acceptProposedAction()
        QTimer.singleShot(0, lambda: self.files.dropped(paths))  # a dialog must not hold up the drag's source

    def _photograph(self) -> None:
        photograph(self.space, self.displays.figures())

    def _toggle_recording(self) -> None:
        toggle_recording(self.desk, self.recording, self)
        self._show_recording(self.space.recorder is not None)

    def _show_recording(self, on: bool) -> None:
        self.menus.actions["record"].setChecked(on)
        if on:
            self.guide_dock.show()  # where notes are typed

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
                self.menus.actions["sound"].setToolTip(str(error))
        self.timer.is_heard = self.speaker is not None
        self.menus.actions["sound"].setChecked(self.speaker is not None)

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if not_none(event).key() == Qt.Key.Key_Space:
            self.space.toggle_running()
        else:
            super().keyPressEvent(event)

    def _animate(self) -> None:
        self.frame += 1
        space, playing = self.space, self.desk.playing
        self.desk.poll()
        if playing and self.frame % 6 == 3 and not self.displays.results and playing.plots():
            self.displays.show_results(Results(playing))
        if playing and self.frame % 6 == 4:
            self.spotlight.follow(playing)
            if self.displays.is_enlarged and playing.active:  # the guide is out of sight
                doing = playing.protocol.actions[playing.index].summary
                self.status.say(
                    spelled(f"{doing}. Ctrl+Enter goes on")
                    if playing.waiting or playing.question
                    else f"{doing}…"
                )
        if not self.isMinimized() or any(each.isFloating() for each in self.displays.docks.values()):
            self.displays.animate(self.frame)
        if self.timeline:
            self.timeline.animate()
        if self.frame % 6 == 5:
            self.guide.animate()
            self.status.recording.setText(self.recording.poll())
        if self.speaker:
            audio.feed(self.speaker, space)
        if self.frame % 3 == 0 and not self.isMinimized():
            self.rack.animate(figures=self.frame % 12 == 0)
        if self.frame % 6 == 2:
            self.menus.follow()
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
            not_none(event).ignore()
            return
        self.enlarger.restore()
        saved = settings()
        saved.setValue("geometry", self.saveGeometry())
        saved.setValue("layout", self.saveState())
        saved.setValue(self._displays_key(), self.displays.saveState())
        self.shut_down(settled=True)

    def shut_down(self, settled: bool = False) -> None:
        """Stop every thread. The window is hidden first, since a kernel being compiled must be waited for."""
        if self.timer.isActive():
            self.autosave.close(discard=settled)  # kept unless the user has said what is to become of it
        self.timer.end()
        for editor in editors(self):
            editor.dismiss()
        self.hide()
        if self.speaker:
            self.toggle_sound()
        self.displays.close_family()
        self.desk.close()
        self.recording.stop()
