"""A cell's equations beside their curves, to be changed while the bench runs."""

from PyQt6.QtCore import QPoint, Qt, QTimer
from PyQt6.QtGui import QKeySequence, QShortcut, QTextDocument
from PyQt6.QtWidgets import QCheckBox, QComboBox, QDialog, QPlainTextEdit, QPushButton, QSplitter, QWidget

from ...cells.cell_file import read_cell
from ...cells.files import is_neuroml, text_of
from ...cells.model import Channel, Model
from ...core.errors import VlabError
from ...files.access import replacing
from .. import dialogs
from ..keys import spelled
from ..state.models import cells_of, edited, model_in, put_model, stem_of
from ..state.workspace import Workspace
from ..theme import theme
from ..widgets import column, discard, holding, label, not_none, row, tip
from .curves import Curves, gate_plots
from .text import NumberedText

PAUSE_MS = 250  # in the typing, before the text is read


class Editor(QDialog):
    def __init__(self, space: Workspace, name: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.space, self.name = space, name
        self.model: Model = not_none(
            model_in(space.patch.instruments[name].cls)
        )  # the last without a mistake
        self._value = self._applied = self._saved = ""  # the bench's model, its text, and the text last saved
        self._drawn: object = None
        self._is_editable = self._is_sound = True
        self._pause = QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.setInterval(PAUSE_MS)
        self._pause.timeout.connect(self._read)
        self._lay_out()
        self.text.textChanged.connect(self._pause.start)
        self.text.cursorPositionChanged.connect(self._draw)
        for keys in ("Ctrl+Return", "Ctrl+Enter"):
            QShortcut(QKeySequence(keys), self).activated.connect(self.apply)
        space.changed.connect(self._follow)
        space.renamed.connect(self._rename)
        self._follow()
        # Over the rack, so that the oscilloscope stays in sight.
        self.resize(theme().px(620), min(theme().px(700), parent.height() - 70))
        self.move(parent.mapToGlobal(QPoint(0, 30)))

    def _lay_out(self) -> None:
        self.text, self.about = NumberedText(), QPlainTextEdit()
        self.text.setAccessibleName("model text")
        self.about.setAccessibleName("about the model")
        self.about.setReadOnly(True)
        self.message = label(wrap=True)
        self.message.setMinimumHeight(theme().px(32))
        self.message.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.curves = Curves(self.space)
        self._halves = QSplitter(Qt.Orientation.Vertical)
        self._halves.addWidget(holding(column((self.text, 1), (self.about, 1), self.message)))
        self._halves.addWidget(self.curves)
        self._halves.setChildrenCollapsible(False)
        self.every, self.channel = QCheckBox("All channels"), QComboBox()
        self.every.setToolTip(tip("Otherwise the curves are those of the channel that the cursor is in."))
        self.every.toggled.connect(self._draw)
        self.channel.setAccessibleName("channel")
        self.channel.activated.connect(self._draw)
        self.apply_button, self.save_button, close = map(QPushButton, ("Apply", "Save as…", "Close"))
        self.apply_button.setToolTip(tip(spelled("Change the running cell (Ctrl+Enter).")))
        for button, action in (
            (self.apply_button, self.apply),
            (self.save_button, self.save),
            (close, self.close),
        ):
            button.setAutoDefault(False)
            button.clicked.connect(action)
        buttons = row(self.every, self.channel, None, self.save_button, self.apply_button, close)
        self.setLayout(column((self._halves, 1), buttons, margin=8))

    def restyle(self) -> None:
        """Plots keep the colours that they were made with."""
        old, self.curves, self._drawn = self.curves, Curves(self.space), None
        self._halves.replaceWidget(1, self.curves)
        discard(old)
        self._read()

    @property
    def is_unapplied(self) -> bool:
        return self._is_editable and self.text.toPlainText() != self._applied

    @property
    def _is_on_bench(self) -> bool:
        return self.name in cells_of(self.space.patch)

    def _say(self, words: str, warning: bool = False) -> None:
        self.message.setText(words)
        self.message.setStyleSheet(f"color: {theme().warning if warning else theme().faint}")

    def _rename(self, name: str, to: str) -> None:
        self.name = to if name == self.name else self.name

    def _follow(self) -> None:
        """Catch up with the bench, but never at the cost of what has been typed."""
        self.setWindowTitle(f"Model of {self.name}[*]")
        if not self._is_on_bench:
            self._read() if self.is_unapplied else self.dismiss()
            return
        value = self.space.patch.value(f"{self.name}.file")
        if value != self._value:
            text, is_typed = text_of(value), self.is_unapplied
            self._value, self._applied = value, "" if is_neuroml(text) else _as_shown(text)
            if not is_typed:
                self._show(not_none(model_in(self.space.patch.instruments[self.name].cls)), is_neuroml(text))
            self._read()
        elif not self.apply_button.isEnabled() and self.is_unapplied and self._is_sound:
            self._read()  # the cell is back
        self._draw()

    def _show(self, model: Model, is_published: bool) -> None:
        self.model, self._is_editable = model, not is_published
        self.text.replace(self._applied)
        self.about.setPlainText("\n\n".join(filter(None, (model.title, model.about, *model.remarks))))
        self.channel.clear()
        self.channel.addItems(["All channels", *(each.name for each in model.channels if each.gates)])
        for widget in (self.text, self.every, self.apply_button, self.save_button):
            widget.setHidden(is_published)
        for other in (self.about, self.channel):
            other.setHidden(not is_published)
        self._halves.setSizes([200, 440] if is_published else [380, 260])

    def _read(self) -> None:
        self._pause.stop()
        self._is_sound = True
        self.text.mark()
        if not self._is_editable:
            self._say("This model is in NeuroML. To change it, edit its files and open it again.")
        else:
            try:
                self.model = read_cell(self.text.toPlainText())
                self._say("Not yet applied." if self.is_unapplied else "This is the model that is running.")
            except VlabError as error:
                self._is_sound = False
                self.text.mark(getattr(error, "line", 0), getattr(error, "column", 0))
                self._say(str(error), warning=True)
        if not self._is_on_bench:
            self._say(f"{self.name} is no longer on the bench. Undo that, or save this text.", warning=True)
        self.apply_button.setEnabled(self._is_sound and self.is_unapplied and self._is_on_bench)
        self.setWindowModified(self.is_unapplied)
        self._draw()

    def _chosen(self) -> tuple[Channel, ...]:
        channels = self.model.channels
        if not self._is_editable:
            one = [each for each in channels if each.name == self.channel.currentText()]
        else:
            one = [each for each in channels if each.line <= self.text.line and not self.every.isChecked()][
                -1:
            ]
        return tuple(each for each in one if each.gates) or channels

    def _draw(self) -> None:
        if self._pause.isActive() or (self._drawn and not self._is_sound and not self.every.hasFocus()):
            return  # the model's lines are not those of the text
        knob, patch = f"{self.name}.temperature", self.space.patch
        is_known = self._is_on_bench and not patch.is_hidden(knob)
        # A temperature that is typed takes the knob's place once it is applied.
        is_kept = (
            is_known
            and not_none(model_in(patch.settings(self.name).cls)).temperature == self.model.temperature
        )
        temperature = patch.value(knob) if is_kept else self.model.temperature
        channels = self._chosen()
        if (drawn := (self.model, [each.name for each in channels], temperature)) != self._drawn:
            self._drawn = drawn
            self.curves.show_plots(gate_plots(self.model, channels, temperature))

    def apply(self) -> bool:
        self._read()
        if not self.apply_button.isEnabled():
            return False
        refusals: list[str] = []
        listening = self.space.warned.connect(refusals.append)
        try:
            words = put_model(self.space, self.name, edited(self._value, self.text.toPlainText()))
        except VlabError as error:
            words, refusals = None, [error.problem]
        finally:
            self.space.warned.disconnect(listening)
        self._say(words or " ".join(refusals), warning=not words)
        return bool(words)

    def save(self) -> bool:
        text = self.text.toPlainText()
        path = dialogs.ask_where_to_save(self, "Save the model", stem_of(self._value), {".cell": "Cell file"})

        def write() -> None:
            with replacing(not_none(path)) as draft:
                draft.write_text(text, encoding="utf-8")

        if not path or not dialogs.attempt(self, "Cannot save", write):
            return False
        self._saved = text
        self._say(f"Saved {path}")
        return True

    def may_close(self) -> bool:
        """False if the user would rather go on with text that is neither applied nor saved."""
        if not self.is_unapplied or self.text.toPlainText() == self._saved:
            return True
        self._read()
        keep = "Apply" if self.apply_button.isEnabled() else "Save as…"
        question = f"Your changes to the model of {self.name} have not been applied."
        chosen = dialogs.ask_with(self, "Unapplied changes", question, keep, "Discard")
        return (self.apply() if keep == "Apply" else self.save()) if chosen == keep else bool(chosen)

    def reject(self) -> None:
        if self.may_close():
            self.dismiss()

    def dismiss(self) -> None:
        if not self.isHidden():
            self.space.changed.disconnect(self._follow)
            self._pause.stop()
            super().reject()


def _as_shown(text: str) -> str:
    """Qt gives back other line ends and spaces than it was given, which must not count as a change."""
    document = QTextDocument()
    document.setPlainText(text)
    return document.toPlainText()
