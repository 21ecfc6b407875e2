"""Questions and messages. Whatever they quote is shown as plain text."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QDialogButtonBox, QFileDialog, QLineEdit, QMessageBox, QWidget

from ..core.errors import VlabError
from .state.preferences import settings
from .widgets import column, label

Buttons = QMessageBox.StandardButton


def message(parent: QWidget | None, title: str, text: str, buttons: Buttons = Buttons.Ok) -> QMessageBox:
    kind = QMessageBox.Icon.Warning if buttons == Buttons.Ok else QMessageBox.Icon.Question
    box = QMessageBox(kind, title, "", buttons, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def tell(parent: QWidget | None, title: str, text: str, details: str = "") -> QMessageBox:
    """Show a message without holding anything up."""
    box = message(parent, title, text)
    box.setDetailedText(details)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
    return box


def attempt(parent: QWidget, title: str, action: Callable[[], object]) -> bool:
    """Do something, or say why it cannot be done."""
    try:
        action()
    except VlabError as error:
        tell(parent, title, str(error))
        return False
    return True


def ask(
    parent: QWidget | None, title: str, text: str, buttons: Buttons, usual: Buttons = Buttons.NoButton
) -> Buttons:
    box = message(parent, title, text, buttons)
    box.setDefaultButton(usual)
    answer = Buttons(box.exec())
    box.deleteLater()
    return answer


def ask_with(parent: QWidget, title: str, text: str, *choices: str) -> str:
    """A question with buttons in its own words, and Cancel, for which it returns nothing."""
    box = message(parent, title, text, Buttons.Cancel)
    roles = (QMessageBox.ButtonRole.AcceptRole, QMessageBox.ButtonRole.DestructiveRole)
    buttons = [box.addButton(choice, roles[bool(n)]) for n, choice in enumerate(choices)]
    box.setDefaultButton(buttons[0])
    box.exec()
    box.deleteLater()
    return next(
        (each for each, button in zip(choices, buttons, strict=True) if button is box.clickedButton()), ""
    )


def ask_for_text(parent: QWidget, title: str, question: str, usual: str = "") -> str | None:
    """It takes no empty answer."""
    dialog, field = QDialog(parent), QLineEdit(usual)
    dialog.setWindowTitle(title)
    field.setAccessibleName(question)
    field.setMaxLength(100)
    field.setTextMargins(4, 3, 4, 3)
    field.selectAll()
    buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
    buttons.accepted.connect(lambda: dialog.accept() if field.text().strip() else field.setFocus())
    buttons.rejected.connect(dialog.reject)
    dialog.setLayout(column(label(question), field, buttons, margin=12, spacing=8))
    text = field.text().strip() if dialog.exec() else None
    dialog.deleteLater()
    return text


def _choose(dialog: QFileDialog) -> Path | None:
    chosen = Path(dialog.selectedFiles()[0]) if dialog.exec() else None
    dialog.deleteLater()
    if chosen:
        settings().setValue("folder", str(chosen.parent))
    return chosen


def _folder() -> str:
    return str(settings().value("folder", str(Path.home())))


def ask_what_to_open(parent: QWidget, title: str, kinds: str) -> Path | None:
    dialog = QFileDialog(parent, title, _folder(), f"{kinds};;All files (*)")
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _choose(dialog)


def ask_for_folder(parent: QWidget, title: str) -> Path | None:
    dialog = QFileDialog(parent, title, _folder())
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    return _choose(dialog)


def ask_where_to_save(parent: QWidget, title: str, name: str, kinds: Mapping[str, str]) -> Path | None:
    """`kinds` names each suffix. The name returned has one of them, and may be overwritten."""
    filters = {f"{kind} (*{suffix})": suffix for suffix, kind in kinds.items()}
    dialog = QFileDialog(parent, title, _folder(), ";;".join(filters))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(next(iter(kinds)))
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    dialog.selectFile(name)
    path = _choose(dialog)
    if path and path.suffix.lower() not in kinds:  # a name such as "squid 6.3"
        path = path.with_name(f"{path.name}.{dialog.defaultSuffix()}")
        if (
            path.exists()
            and ask(parent, title, f"Replace {path.name}?", Buttons.Yes | Buttons.No) != Buttons.Yes
        ):
            return None
    return path
