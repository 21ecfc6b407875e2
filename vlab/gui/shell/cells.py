"""Choosing a cell's model, and opening its editor."""

from pathlib import Path

from PyQt6.QtWidgets import QWidget

from ...cells.files import SUFFIXES
from ...core.errors import VlabError
from .. import dialogs
from ..editor.editor import Editor
from ..state.models import model_in, put_model
from ..state.workspace import Workspace


def editors(window: QWidget) -> list[Editor]:
    return [each for each in window.findChildren(Editor) if not each.isHidden()]


def edit_model(space: Workspace, window: QWidget, name: str) -> None:
    editor = next((each for each in editors(window) if each.name == name), None) or Editor(
        space, name, window
    )
    editor.show()
    editor.raise_()
    editor.activateWindow()


def show_remarks(space: Workspace, window: QWidget, name: str) -> None:
    if (model := model_in(space.patch.instruments[name].cls)) and model.remarks:
        dialogs.tell(window, "About this model", "\n\n".join(model.remarks))


def load_model(space: Workspace, window: QWidget, name: str, source: str = "") -> None:
    """Without a source, the user is asked for a file."""
    kinds = f"Cell files and NeuroML ({' '.join(f'*{suffix}' for suffix in SUFFIXES)})"
    chosen: str | Path | None = source or dialogs.ask_what_to_open(window, "Open a model", kinds)
    try:
        if chosen and put_model(space, name, str(chosen)):
            show_remarks(space, window, name)
    except VlabError as error:
        dialogs.tell(window, "Cannot open", str(error))
