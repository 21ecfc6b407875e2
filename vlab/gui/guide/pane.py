"""The guide pane: a protocol's text, controls and questions, and the notes of a recording."""

from functools import partial
from html import escape

from PyQt6.QtCore import QSize, Qt, QUrl, pyqtSignal
from PyQt6.QtWidgets import QProgressBar, QTextBrowser, QToolButton, QWidget

from ...course.table import Table
from ...engine.bench import simulation_of
from ...reports import run_report
from ...reports.results_folder import earlier_results, results_folder
from .. import dialogs
from ..dialogs import Buttons
from ..keys import spelled
from ..state import progress
from ..state.desk import Desk
from ..state.playing import Playing
from ..theme import theme
from ..widgets import Elided, Line, column, holding, icon, not_none, row, tip, tool
from . import story
from .handing_in import hand_work_in
from .notebook_tools import in_pane
from .prompt import Offer, Prompt


def _save_results(playing: Playing, parent: QWidget) -> None:
    if not (folder := dialogs.ask_for_folder(parent, "Folder for the report")):
        return
    if earlier_results(folder, recording=False):
        question = f"Replace the results that are in {folder.name}?"
        if dialogs.ask(parent, "Save report", question, Buttons.Yes | Buttons.No) != Buttons.Yes:
            return

    def publish() -> None:
        with results_folder(folder, overwrite=True, recording=False) as results:
            results.publish(run_report.render(not_none(playing.outcome), playing.protocol.start))

    if dialogs.attempt(parent, "Cannot save", publish):
        playing.space.told.emit(f"Wrote {folder / 'report.html'}")


class Guide(QWidget):
    wants_picture = pyqtSignal(arguments=[])
    wants_report = pyqtSignal(arguments=[])
    wants_lesson = pyqtSignal(str, arguments=["name"])

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self.space, self.playing = desk, desk.space, desk.playing
        self._is_new = bool(
            self.playing and not progress.progress() and self.playing.name == progress.place_to_continue()
        )
        self.text = QTextBrowser()
        self.text.setAccessibleName("guide")
        self.text.setOpenLinks(False)
        self.text.anchorClicked.connect(self._jump)
        not_none(self.text.document()).setDocumentMargin(8)
        not_none(self.text.document()).setIndentWidth(18)
        not_none(self.text.document()).setDefaultStyleSheet("p { margin: 7px 0 } td, th { padding: 1px 4px }")
        self.now, self.bar = Elided(role="faint"), QProgressBar()
        self.bar.setFixedHeight(5)
        self.bar.setTextVisible(False)
        self.bar.setAccessibleName("protocol progress")
        self.prompt = Prompt()
        self.note = Line()
        self.note.setAccessibleName("note")
        self.note.returnPressed.connect(self._take_note)
        self.note.setPlaceholderText("Note")
        self.note.setTextMargins(4, 3, 4, 3)
        self.note.setToolTip(
            tip("Type a note and press Enter. It goes into the recording and the lab report.")
        )
        self.picture = tool(
            "Picture", "Add a picture of the displays to the notebook.", self.wants_picture.emit
        )
        report = tool("Lab report…", "Save the notebook as PDF or HTML.", self.wants_report.emit)
        notebook = row((self.note, 1), self.picture, report, spacing=1)
        self.setLayout(column(self._transport(), (self.text, 1), self.prompt, notebook, margin=3))
        self._shown: object = None
        self._posed: object = None
        self._last_typed = ""
        self._following = False
        bar = not_none(self.text.verticalScrollBar())
        bar.rangeChanged.connect(lambda _, end: bar.setValue(end) if self._following else None)
        self.animate()

    def sizeHint(self) -> QSize:
        return QSize(theme().px(290), 400)

    def _transport(self) -> QWidget:
        playing = self.playing
        if not playing:
            return QWidget()
        self.play = tool(
            "Play", spelled("Play the protocol (Ctrl+Enter), or pause it."), self._play_or_pause, "play"
        )
        self.play.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.play.setAccessibleName("Play protocol")
        self.stop = tool("Stop protocol", "Stop, keeping what has been measured.", playing.stop, "stop")
        self.report = tool(
            "Results…",
            "Save the results, figures and report in a folder.",
            lambda: _save_results(playing, self),
        )
        hurrying: list[QToolButton] = [
            tool("Next step", "Carry out one step, and wait.", lambda: playing.play(one_step=True), "step"),
            tool(
                "Finish at full speed",
                "Finish at full speed. The results are the same.",
                playing.finish,
                "finish",
            ),
        ]
        if playing.protocol.questions:  # they would only skip what the student is there to do
            hurrying = []
        buttons = row(self.play, *hurrying[:1], self.stop, *hurrying[1:], None, self.report, spacing=1)
        self.report.setVisible(any(action.series for action in playing.protocol.actions))
        return holding(column(buttons, self.bar, self.now, spacing=2))

    def _play_or_pause(self) -> None:
        if not (playing := self.playing):
            return
        if playing.active and not (self.space.clock.paused or playing.waiting):
            self.space.clock.set(paused=True)
        elif playing.protocol.drawn and not playing.active:
            self._begin_as(
                self.prompt.field.text() if self.prompt.field.isVisible() else playing.protocol.typed
            )
        else:
            playing.play()

    def _begin_as(self, student: str) -> None:
        playing = not_none(self.playing)
        self._desk.student = student.strip() or self._desk.student
        playing.load(playing.protocol.document, student)
        playing.play()

    def _jump(self, link: QUrl) -> None:
        if self._desk.review:
            self._desk.review.seek(int(link.fragment()))

    def _answer(self, text: str) -> None:
        self._last_typed = text
        not_none(self.playing).answer(text)

    def _answer_with_table(self, sources: list[str]) -> None:
        entry = self.space.notebook.table
        self._answer(Table.of(entry).as_answer(sources) if entry else "")

    def _take_note(self) -> None:
        if self.note.text().strip():
            self.space.note(self.note.text())
            self.note.clear()

    def _ways_on(self, playing: Playing) -> list[Offer]:
        offers: list[Offer] = []
        notebook = self.space.notebook
        came_finished = not playing.outcome and notebook.answers() and playing.reached() is None
        if notebook.is_due or came_finished:
            offers.append(("Hand in", lambda: hand_work_in(self._desk, self)))
        if playing.is_over and (following := progress.after(playing.name)):
            offers.append(("Next lesson", lambda: self.wants_lesson.emit(following["name"])))
        return offers

    def _pose(self, playing: Playing) -> None:
        prompt, question = self.prompt, playing.question
        if question and question.table:
            prompt.offer(("Done", partial(self._answer_with_table, question.table)))
        elif question and question.check and question.check.is_task:
            prompt.offer(("Done", lambda: self._answer("Done")))
        elif question and question.choices:
            prompt.offer(*((choice, partial(self._answer, choice)) for choice in question.choices))
            prompt.setFocus()  # on no choice, or one Enter too many would make it
        elif question:
            last = self._last_typed if playing.remark else ""
            prompt.ask("answer", "Type your answer and press Enter", last, self._answer)
        elif playing.active:
            prompt.offer(*[("Continue", playing.play)] * playing.waiting)
        elif playing.is_over:
            prompt.offer(*self._ways_on(playing))
        elif playing.protocol.drawn:
            typed = playing.protocol.typed or self.space.notebook.student or self._desk.student
            prompt.ask("student ID", "Your student ID", typed, self._begin_as)
        else:
            again: list[Offer] = [("Start again", partial(playing.play, afresh=True))]
            prompt.offer(
                ("Play", playing.play), *again[: playing.reached() is not None], *self._ways_on(playing)
            )

    def _follow(self, playing: Playing) -> None:
        running = playing.active and not (self.space.clock.paused or playing.waiting)
        if self.play.text() != (word := "Pause" if running else "Play"):
            self.play.setText(word)
            self.play.setIcon(icon(word.lower()))
        count = len(playing.protocol.actions)
        self.stop.setEnabled(playing.active)
        self.report.setEnabled(bool(playing.outcome and not playing.active))
        self.bar.setRange(0, count)
        self.bar.setValue(playing.index + 1)
        action = playing.protocol.actions[playing.index]
        at_work = playing.active and playing.index >= 0 and not (playing.waiting or playing.question)
        self.now.setText(action.summary if at_work else "")
        tries = len(playing.outcome.remarks) if playing.outcome else 0
        due = not playing.active and self.space.notebook.is_due
        if (
            posed := (playing.question, playing.waiting, playing.active, playing.index, tries, due)
        ) != self._posed:
            self._posed, self._shown = posed, None
            self._pose(playing)
            bar = not_none(self.text.verticalScrollBar())
            bar.setValue(bar.maximum())

    def _html(self, width: int) -> str:
        playing, review, bench = self.playing, self._desk.review, self.space.bench
        # Earlier answers stay out of sight while there is a lesson to answer.
        notebook = "".join(
            in_pane(each, width)
            for each in (self.space.notebook.own() if playing else self.space.notebook.kept)
            if not (playing and each["kind"] == "table")
        )
        parts = [
            story.rich(story.WELCOME, width) + "<hr>"
            if self._is_new and not not_none(playing).outcome
            else "",
            f"<h3>{escape(bench.title or 'Untitled bench')}</h3>",
            story.plain(str(simulation_of(bench).file_keys.get("description", "")), theme().faint),
            *(
                (*story.recording(review, width), notebook)
                if review
                else story.protocol(playing, width, notebook)
                if playing
                else (notebook,)
            ),
            story.question(playing, width) if playing else "",
        ]
        if self._desk.handed_in and playing and playing.is_over:
            parts.append(story.plain(f"Give your lecturer the file {self._desk.handed_in}", theme().accent))
        return "".join(parts)

    def animate(self) -> None:
        playing, kept = self.playing, self.space.notebook.kept
        if playing:
            self._follow(playing)
        width = max(self.text.width(), self.sizeHint().width()) - 50
        if (
            state := (playing and playing.version, self._desk.review, len(kept), id(kept), width)
        ) == self._shown:
            return
        self._shown = state
        bar = not_none(self.text.verticalScrollBar())
        place = bar.value()
        self._following = place >= bar.maximum() - 4 and bool(
            self.space.notebook.own() or (playing and playing.outcome)
        )
        self.text.setHtml(self._html(width))
        not_none(self.text.document()).size()  # lays it out, so that the scroll bar knows its length
        bar.setValue(bar.maximum() if self._following else place)
