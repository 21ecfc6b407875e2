"""Handing in, from the window."""

from PyQt6.QtWidgets import QWidget

from ...course import hand_in
from .. import dialogs
from ..state.desk import Desk


def student_of(desk: Desk, parent: QWidget, title: str) -> str | None:
    """The name or ID to put on the work. For an unknown it is the one that chose the preparation."""
    notebook = desk.space.notebook
    if not (desk.playing and desk.playing.protocol.drawn and notebook.student):
        question = "Your student ID, or your name if you have none:"
        if (typed := dialogs.ask_for_text(parent, title, question, notebook.student or desk.student)) is None:
            return None
        notebook.student = desk.student = typed
    return notebook.student


def hand_work_in(desk: Desk, parent: QWidget) -> bool:
    """False if no file was written."""
    space = desk.space
    if not space.notebook.answers():
        space.warned.emit("There is nothing to hand in yet; answer a lesson's questions first")
        return False
    if not (student := student_of(desk, parent, "Hand in")):
        return False
    name = hand_in.file_name(space.bench.title, student)
    path = dialogs.ask_where_to_save(parent, "Save the file to hand in", name, {".vlab": "Hand-in"})
    entries = list(space.notebook.entries())
    if not path or not dialogs.attempt(
        parent, "Cannot hand in", lambda: hand_in.write(path, space.bench, entries, student)
    ):
        return False
    space.notebook.mark_saved(handed_in=True)
    desk.handed_in = path
    space.told.emit(f"Wrote {path}")
    return True
