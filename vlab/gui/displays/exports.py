"""Saving and copying what a display shows."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Protocol

from PyQt6.QtCore import QBuffer, QByteArray, QMimeData, QRectF, QSize
from PyQt6.QtGui import QImage, QPainter
from PyQt6.QtSvg import QSvgGenerator
from PyQt6.QtWidgets import QApplication, QMenu, QWidget

from ...core.errors import VlabError
from ...files.access import replacing
from ...files.spreadsheets import as_text
from ..dialogs import ask_where_to_save
from ..state.workspace import Workspace
from ..widgets import not_none

FORMATS = {".png": "Picture", ".svg": "Drawing", ".csv": "Numbers"}


class Exportable(Protocol):
    def picture_size(self) -> QSize: ...
    def draw(self, painter: QPainter) -> None: ...
    def rows(self) -> Iterable[Sequence[object]]: ...


def picture(display: Exportable) -> QImage:
    image = QImage(display.picture_size() * 2, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(2)
    with QPainter(image) as painter:
        display.draw(painter)
    return image


def encoded(display: Exportable, suffix: str) -> bytes:
    if suffix == ".csv":
        text = io.StringIO()
        csv.writer(text).writerows([as_text(cell) for cell in row] for row in display.rows())
        return text.getvalue().encode()
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if suffix == ".png":
        picture(display).save(buffer, "PNG")
    else:
        drawing, size = QSvgGenerator(), display.picture_size()
        drawing.setOutputDevice(buffer)
        drawing.setSize(size)
        drawing.setViewBox(QRectF(0, 0, size.width(), size.height()))
        with QPainter(drawing) as painter:
            display.draw(painter)
    return buffer.data().data()


def save(display: Exportable, path: Path) -> None:
    data = encoded(display, path.suffix.lower())
    with replacing(path) as draft:
        draft.write_bytes(data)


def copy(display: Exportable, suffix: str) -> None:
    content = QMimeData()
    if suffix == ".png":
        content.setImageData(picture(display))
    else:
        data = encoded(display, suffix)
        content.setText(data.decode())
        content.setData("image/svg+xml" if suffix == ".svg" else "text/csv", QByteArray(data))
    not_none(QApplication.clipboard()).setMimeData(content)


def export_menu(space: Workspace, display: Exportable, name: str, parent: QWidget) -> QMenu:
    def to_file(suffix: str) -> None:
        if path := ask_where_to_save(parent, f"Save {name}", name, {suffix: FORMATS[suffix]}):
            try:
                save(display, path)
                space.told.emit(f"Saved {path}")
            except VlabError as error:
                space.warned.emit(str(error))

    menu = QMenu(parent)
    for suffix in FORMATS:
        menu.addAction(f"Save as {suffix[1:].upper()}…", lambda suffix=suffix: to_file(suffix))
    menu.addSeparator()
    for suffix in FORMATS:
        menu.addAction(f"Copy as {suffix[1:].upper()}", lambda suffix=suffix: copy(display, suffix))
    return menu
