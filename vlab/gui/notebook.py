"""The notebook: notes, pictures, answers and results, as a page in the guide or as a lab report."""

import base64
import re
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QBuffer, QByteArray, QMarginsF, Qt
from PyQt6.QtGui import QImage, QPageLayout, QPageSize, QPdfWriter, QTextDocument

from ..core.errors import VlabError
from ..core.files import replacing
from ..core.units import show
from ..playback import report
from ..playback.figures import figures
from . import dialogs
from .displays import exports
from .displays.scope import Scope

if TYPE_CHECKING:
    from .window import Window

Entry = dict[str, Any]  # "kind", and what a recording's log holds for that kind
_KINDS = ("note", "picture", "answer", "result")
_FULL = 620  # a picture's width in a report


def _picture(title: str, png: bytes, time: float | None = None) -> Entry:
    return {"kind": "picture", "title": title, "png": base64.b64encode(png).decode(), "time": time}


def _result_table(data: dict[str, Any]) -> str:
    if not data["rows"]:
        return ""
    first = data["rows"][0]
    heads = [*first["conditions"], *(name.replace("_", " ") for name in first["values"])]
    rows = [
        [*row["conditions"].values(), *(each["text"] for each in row["values"].values())]
        for row in data["rows"]
    ]
    return report.html_table([heads, *rows])


@lru_cache(32)
def _thumbnail(png: str, width: int) -> str:
    """A text pane would shrink a picture by dropping pixels, and thin traces with them."""
    buffer, image = QBuffer(), QImage()
    image.loadFromData(QByteArray.fromBase64(png.encode()), "PNG")
    image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation).save(buffer, "PNG")
    return buffer.data().toBase64().data().decode()


def as_html(entry: Entry, width: int = _FULL) -> str:
    """Entries may come from a file, so nothing in one is trusted."""
    when = "" if entry.get("time") is None else f"{show(float(entry['time']), 's')}: "
    if entry["kind"] == "picture":
        png = re.sub(r"[^A-Za-z0-9+/=]", "", str(entry["png"]))
        png = png if width == _FULL else _thumbnail(png, width)
        title = escape(when + str(entry["title"]))
        image = f'<img alt="{title}" width="{width}" src="data:image/png;base64,{png}">'
        return f"<p>{image}<br><small>{title}</small></p>"
    if entry["kind"] == "answer":
        question = " ".join(str(entry["question"]).split())
        return f"<p><b>{escape(question)}</b><br>{escape(report.answered(entry))}</p>"
    if entry["kind"] == "result":
        return f"<p><b>{escape(entry['outcome']['title'])}</b></p>{_result_table(entry['outcome'])}"
    return f"<p>{escape(when + str(entry['text']))}</p>"


class Notebook:
    def __init__(self, window: "Window") -> None:
        self._window = window

    def _keep(self, entry: Entry) -> None:
        space = self._window.space
        space.notebook.append(entry)
        if space.recorder:
            space.recorder.log(entry["kind"], entry)
        self._window.guide_dock.show()

    def _size(self) -> int:
        """How many entries are the user's own work."""
        playing = self._window.playing
        return len(self._window.space.notebook) + len(playing.answers() if playing else ())

    @property
    def unsaved(self) -> bool:
        return not self._window.space.recorder and self._size() > self._window.space.reported

    def settle(self) -> None:
        """All that there is has gone into a report or a recording."""
        self._window.space.reported = self._size()

    def note(self, text: str) -> None:
        self._keep({"kind": "note", "text": text, "time": self._window.space.bench.time})

    def photograph(self) -> None:
        """Add a picture of each display that is showing."""
        displays, space = self._window.displays, self._window.space
        showing = [dock for dock in displays.docks.values() if not dock.visibleRegion().isEmpty()]
        for dock in showing:
            view: Any = dock.widget()
            png = exports.encoded(view.print if isinstance(view, Scope) else view, ".png")
            self._keep(_picture(dock.windowTitle(), png, space.bench.time))
        if not showing:
            space.warned.emit("There is no display to take a picture of; put an output on the oscilloscope")

    def entries(self, drawn: bool = False) -> Iterator[Entry]:
        """All that there is, with the figures of a protocol's measurements if they are to be `drawn`."""
        review, playing = self._window.review, self._window.playing
        if review:
            for each in review.session.entries(*_KINDS):
                yield {"time": review.session.time_at(each.position), **each.body, "kind": each.kind}
        kept = self._window.space.notebook
        yield from (each for each in kept if each["kind"] == "answer")  # from earlier attempts
        yield from playing.answers() if playing else ()
        for item in playing.outcome.measurements if playing and playing.outcome else ():
            yield {"kind": "result", "outcome": item.as_data()}
            for figure in figures(item, list(item.rows)) if drawn else ():
                from ..playback.drawing import png

                yield _picture(item.series.title, png(figure.panels))
        yield from (each for each in kept if each["kind"] != "answer")

    def catch_up(self) -> None:
        """Give a new recording the notes, pictures and answers from before it began."""
        for entry in self.entries():
            if (recorder := self._window.space.recorder) and entry["kind"] != "result":
                recorder.log(entry["kind"], entry)

    def page(self) -> str:
        space, entries = self._window.space, list(self.entries(drawn=True))
        students = dict.fromkeys(str(each["student"]) for each in entries if each.get("student"))
        about = escape(", ".join([*students, f"{datetime.now():%Y-%m-%d}"]))
        body = [
            f"<p>{about}</p>",
            *(as_html(entry) for entry in entries),
            report.html_bench(space.patch, "The bench"),
        ]
        return report.page(space.bench.title or "Lab report", body)

    def write(self, path: Path) -> None:
        data = (page := self.page()).encode(errors="replace")
        if path.suffix.lower() == ".pdf":
            data = _pdf(page)
        with replacing(path) as draft:
            draft.write_bytes(data)
        self.settle()

    def export(self) -> bool:
        window, kinds = self._window, {".pdf": "PDF", ".html": "Web page"}
        if not (path := dialogs.ask_where_to_save(window, "Lab report", "lab report", kinds)):
            return False
        try:
            self.write(path)
        except VlabError as error:
            dialogs.tell(window, "Cannot save", str(error))
            return False
        window.space.told.emit(f"Wrote {path}")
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
