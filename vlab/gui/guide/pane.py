"""The guide pane: a protocol's text, controls and questions, and the notes of a recording."""

import re
from collections.abc import Iterator
from html import escape
from typing import Any

from PyQt6.QtCore import QSize, Qt, QUrl, pyqtSignal
from PyQt6.QtWidgets import QLineEdit, QProgressBar, QPushButton, QTextBrowser, QToolButton, QWidget

from ...core.units import show
from ...engine.bench import simulation_of
from ...playback import steps
from ...playback.outcome import Asked, Measured, Said
from ...reports import run_report
from ...reports.pages import answered, paragraphs
from ...reports.results_folder import earlier_results, results_folder
from .. import dialogs
from ..dialogs import Buttons
from ..keys import spelled
from ..state.desk import Desk
from ..state.playing import Playing
from ..state.reviewing import Reviewing
from ..theme import theme
from ..widgets import Elided, column, discard, holding, icon, not_none, row, tip, tool
from .notebook_tools import in_pane, save_report

# The pane is narrow, and would often part a number from its unit.
_BEFORE_UNIT = re.compile(r"(?<=\d) (?=[pnuµmckM]?(?:[sVASFΩm]|Hz|ohm)\b|°C|%)")


def _p(text: str, colour: str = "") -> str:
    parts = (_BEFORE_UNIT.sub("&nbsp;", escape(spelled(each))) for each in paragraphs(text))
    return "".join(f'<p style="color: {colour or theme().text}">{each}</p>' for each in parts)


def _measurement(data: dict[str, Any]) -> Iterator[str]:
    """From the form that results.json and recordings hold."""
    t = theme()
    yield f"<p><b>{escape(data['title'])}</b></p>"
    for each in data["rows"][:12]:
        shown = list(each["values"].items())[: 1 if each["conditions"] else 3]
        values = ", ".join(f"{name.replace('_', ' ')} {value['text']}" for name, value in shown)
        place = ", ".join(each["conditions"].values())
        line = ": ".join(filter(None, (place, values, each["note"])))
        yield f'<div style="color: {t.faint}">{escape(line)}</div>'
    if len(data["rows"]) > 12:
        yield _p(f"and {len(data['rows']) - 12} more; the report has them all", t.faint)
    for each in data["expectations"]:
        yield _p(
            f"{'✓' if each['passed'] else '✗'} {each['claim']}", t.trace(3) if each["passed"] else t.warning
        )
        if not each["passed"]:
            yield _p(f"Expected {each['expected']}; found {each['found']}.", t.faint)
        if each["paper"]:
            yield _p(f"The source has {each['paper']}. {each['note']}", t.faint)


def _protocol(playing: Playing) -> Iterator[str]:
    if not playing.outcome:
        first = playing.protocol.actions[0].step
        yield _p(first.say) if isinstance(first, steps.Say) else ""
        if playing.protocol.drawn:
            yield _p("Type your student ID and press Enter to begin.", theme().accent)
        elif playing.protocol.questions:
            yield _p("Press Play to begin the lesson.", theme().accent)
        else:
            yield _p(
                "Press Play to have the experiment run for you, or turn the knobs yourself.", theme().accent
            )
        return
    for item in list(playing.outcome.items):
        if isinstance(item, Said):
            yield _p(item.text)
        elif isinstance(item, Asked):
            colour = {True: theme().trace(3), False: theme().warning, None: theme().faint}[item.right]
            yield _p(item.question) + _p(answered(item._asdict()), colour) + _p(item.remark, theme().faint)
        elif isinstance(item, Measured):
            yield from _measurement(item.as_data())
    if question := playing.question:
        yield _p(question.ask, theme().accent) + _p(playing.remark, theme().warning)
    if not playing.active:
        yield f"<p><b>{escape(playing.outcome.summary())}</b></p>"


def _recording(review: Reviewing, width: int) -> Iterator[str]:
    session = review.session
    yield _p(
        f"Recorded {session.created[:16].replace('T', ' at ')}: {show(session.duration, 's')} of "
        f"{', '.join(session.units) or 'commands'}.",
        theme().faint,
    )
    for data in review.results:
        yield from _measurement(data)
    for each in session.entries("answer", "picture"):
        yield in_pane(each.body | {"kind": each.kind}, width)
    for note in review.notes:
        when = show(session.time_at(note.position), "s")
        yield f'<p><a href="#{note.position}">{when}</a> {escape(str(note.body.get("text")))}</p>'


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

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self._desk, self.space, self.playing = desk, desk.space, desk.playing
        self.text = QTextBrowser()
        self.text.setAccessibleName("guide")
        self.text.setOpenLinks(False)
        self.text.anchorClicked.connect(self._jump)
        not_none(self.text.document()).setDocumentMargin(8)
        self.now, self.bar = Elided(role="faint"), QProgressBar()
        self.bar.setFixedHeight(5)
        self.bar.setTextVisible(False)
        self.bar.setAccessibleName("protocol progress")
        self.reply = QLineEdit()
        self.reply.setAccessibleName("answer")
        self.reply.setPlaceholderText("Type your answer and press Enter")
        self.reply.returnPressed.connect(lambda: self._answer(self.reply.text()))
        self.choices = holding(column())
        self.note = QLineEdit()
        self.note.setAccessibleName("note")
        self.note.returnPressed.connect(self._take_note)
        self.note.setPlaceholderText("Note")
        self.note.setToolTip(
            tip("Type a note and press Enter. It goes into the recording and the lab report.")
        )
        picture = tool("Picture", "Add a picture of the displays to the notebook.", self.wants_picture.emit)
        self.student = QLineEdit(self.playing.protocol.student if self.playing else "")
        self.student.setAccessibleName("student ID")
        self.student.setPlaceholderText("Your student ID")
        self.student.setMaxLength(100)
        self.student.returnPressed.connect(self._play_or_pause)
        for field in (self.reply, self.note, self.student):
            field.setTextMargins(4, 3, 4, 3)
        self.transport = self._transport()
        notebook = row(
            (self.note, 1),
            picture,
            tool("Lab report…", "Save the notebook as PDF or HTML.", lambda: save_report(desk, self)),
            spacing=1,
        )
        self.setLayout(
            column(self.transport, (self.text, 1), self.student, self.choices, self.reply, notebook, margin=3)
        )
        self._shown: object = None
        self._following = False
        bar = not_none(self.text.verticalScrollBar())
        bar.rangeChanged.connect(lambda _, end: bar.setValue(end) if self._following else None)
        self._asked: steps.Ask | None = None
        self.reply.hide()
        self.student.hide()
        self.animate()

    def sizeHint(self) -> QSize:
        return QSize(theme().px(270), 400)

    def _transport(self) -> QWidget:
        playing = self.playing
        if not playing:
            return QWidget()
        self.play = tool(
            "Play", "Play the protocol from its own starting bench, or pause it.", self._play_or_pause, "play"
        )
        self.play.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.play.setAccessibleName("Play protocol")
        self.stop = tool("Stop protocol", "Stop, keeping what has been measured.", playing.stop, "stop")
        self.report = tool(
            "Results…",
            "Save the results, figures and report in a folder.",
            lambda: _save_results(playing, self),
        )
        buttons: list[QToolButton] = [
            self.play,
            tool("Next step", "Carry out one step, and wait.", lambda: playing.play(one_step=True), "step"),
            self.stop,
            tool(
                "Finish at full speed",
                "Finish at full speed. The results are the same.",
                playing.finish,
                "finish",
            ),
        ]
        return holding(column(row(*buttons, None, self.report, spacing=1), self.bar, self.now, spacing=2))

    def _play_or_pause(self) -> None:
        if self.playing and self.playing.active and not self.space.clock.paused:
            self.space.clock.set(paused=True)
        elif playing := self.playing:
            if playing.protocol.drawn and not playing.active:
                playing.load(playing.protocol.document, self.student.text())
            playing.play()

    def _jump(self, link: QUrl) -> None:
        if self._desk.review:
            self._desk.review.seek(int(link.fragment()))

    def _answer(self, text: str) -> None:
        not_none(self.playing).answer(text)
        self.reply.clear()

    def _take_note(self) -> None:
        if self.note.text().strip():
            self.space.note(self.note.text())
            self.note.clear()

    def _pose(self, question: steps.Ask | None) -> None:
        self._asked = question
        for button in self.choices.findChildren(QPushButton):
            discard(button)
        check = question and question.check
        is_task = check and (check.above is not None or check.below is not None)
        choices = ["Done"] if is_task else question.choices if question else []
        for choice in choices:
            button = QPushButton(choice.replace("&", "&&"))
            button.setAccessibleName(choice)
            button.setMinimumWidth(1)
            button.clicked.connect(lambda _, choice=choice: self._answer(choice))
            not_none(self.choices.layout()).addWidget(button)
        self.reply.setVisible(bool(question and not choices))
        if self.reply.isVisible():
            self.reply.setFocus()

    def _follow(self, playing: Playing) -> None:
        running, count = playing.active and not self.space.clock.paused, len(playing.protocol.actions)
        if self.play.text() != (word := "Pause" if running else "Play"):
            self.play.setText(word)
            self.play.setIcon(icon(word.lower()))
        self.stop.setEnabled(playing.active)
        self.student.setVisible(bool(playing.protocol.drawn) and not playing.active)
        self.report.setEnabled(bool(playing.outcome and not playing.active))
        self.bar.setRange(0, count)
        self.bar.setValue(playing.index + 1)
        at_work = playing.active and playing.index >= 0
        self.now.setText(
            f"{playing.index + 1}/{count} {playing.protocol.actions[playing.index].summary}"
            if at_work
            else f"{count} steps"
        )
        if playing.question is not self._asked:
            self._pose(playing.question)

    def animate(self) -> None:
        playing, review, bench = self.playing, self._desk.review, self.space.bench
        if playing:
            self._follow(playing)
        if (state := (playing and playing.version, review, len(self.space.notebook.kept))) == self._shown:
            return
        self._shown = state
        parts = [
            f"<h3>{escape(bench.title or 'Untitled bench')}</h3>",
            _p(str(simulation_of(bench).file_keys.get("description", "")), theme().faint),
        ]
        width = max(self.text.width(), self.sizeHint().width()) - 50
        story = list(_recording(review, width) if review else _protocol(playing) if playing else ())
        notes = [in_pane(entry, width) for entry in self.space.notebook.kept]
        # An open question stays last, next to where it is answered.
        at = len(story) - bool(playing and playing.question)
        parts += [*story[:at], *notes, *story[at:]]
        bar = not_none(self.text.verticalScrollBar())
        place = bar.value()
        self._following = place >= bar.maximum() - 4 and bool(notes or (playing and playing.outcome))
        self.text.setHtml("".join(parts))
        not_none(self.text.document()).size()  # lays it out, so that the scroll bar knows its length
        bar.setValue(bar.maximum() if self._following else place)
