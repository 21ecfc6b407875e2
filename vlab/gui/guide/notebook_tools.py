"""The notebook in the window: taking pictures, showing entries, and saving the lab report."""

import re
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path

from PyQt6.QtCore import QBuffer, QByteArray, QMarginsF, Qt
from PyQt6.QtGui import QImage, QPageLayout, QPageSize, QPdfWriter, QTextDocument
from PyQt6.QtWidgets import QWidget

from ...core.knobs import Control
from ...core.views import Plot
from ...course.notebook import Entry, picture_entry
from ...files.access import replacing
from ...reports.notebook_report import entry_html, lab_report
from ...reports.settings import listed
from .. import dialogs
from ..state.desk import Desk
from ..state.workspace import Workspace
from .handing_in import student_of


@lru_cache(32)
def _thumbnail(png: str, width: int) -> str:
    """A text pane would shrink a picture by dropping pixels, and thin traces with them."""
    buffer, image = QBuffer(), QImage()
    image.loadFromData(QByteArray.fromBase64(png.encode()), "PNG")
    image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation).save(buffer, "PNG")
    return buffer.data().toBase64().data().decode()


def in_pane(entry: Entry, width: int) -> str:
    """An entry as HTML for a pane of this width. A table has a display of its own."""
    if entry["kind"] == "table":
        count = len(entry["rows"])
        return (
            f"<p><i>A table of {count} {'row' if count == 1 else 'rows'} is in the notebook.</i></p>"
            * bool(count)
        )
    return entry_html(
        entry | {"png": _thumbnail(str(entry["png"]), width)} if "png" in entry else entry, width
    )


def photograph(space: Workspace, pictures: Sequence[tuple[list[Plot], str]]) -> None:
    """Add a figure of each display, given as its panels and caption."""
    from ...reports.drawing import drawn  # matplotlib is slow to load

    knobs = [
        f"{path} {space.patch.shown(path)}" for path in space.turned if path in space.patch.paths(Control)
    ]
    for panels, caption in pictures:
        caption += f" With {listed(knobs)}." * bool(knobs)
        space.keep(picture_entry(caption, drawn(panels, stacked=True)["png"], space.bench.time))
    if not pictures:
        space.warned.emit("There is no display to take a picture of; put an output on the oscilloscope")


def write_report(desk: Desk, path: Path) -> None:
    space = desk.space
    out_of = len(desk.playing.protocol.questions) if desk.playing else 0
    page = lab_report(space.bench.title, space.notebook, space.patch, desk.recorded_entries(), out_of)
    data = _pdf(page) if path.suffix.lower() == ".pdf" else page.encode(errors="replace")
    with replacing(path) as draft:
        draft.write_bytes(data)
    space.notebook.mark_saved()


def save_report(desk: Desk, parent: QWidget) -> bool:
    """Ask where, and write the lab report. False if none was written."""
    notebook = desk.space.notebook
    if notebook.answers() and not (notebook.student or student_of(desk, parent, "Lab report")):
        return False
    kinds = {".pdf": "PDF", ".html": "Web page"}
    path = dialogs.ask_where_to_save(parent, "Lab report", "lab report", kinds)
    if not path or not dialogs.attempt(parent, "Cannot save", lambda: write_report(desk, path)):
        return False
    desk.space.told.emit(f"Wrote {path}")
    return True


def _pdf(page: str) -> bytes:
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    writer = QPdfWriter(buffer)
    writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    writer.setPageMargins(QMarginsF(20, 18, 20, 18), QPageLayout.Unit.Millimeter)
    writer.setResolution(96)
    document = QTextDocument()
    document.setDefaultStyleSheet(
        "body { color: black; font-size: 13px } td, th { padding: 2px 8px; text-align: left }"
    )
    document.setHtml(
        re.sub("<style>.*?</style>", "", page, count=1, flags=re.DOTALL)
    )  # Qt knows little of CSS
    document.setPageSize(writer.pageLayout().paintRectPixels(96).size().toSizeF())
    document.print(writer)
    return buffer.data().data()
