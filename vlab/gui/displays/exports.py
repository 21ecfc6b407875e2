"""Saving and copying what a display shows."""

import csv
import io
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Protocol

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QBuffer, QByteArray, QMimeData, QRectF, QSize, Qt
from PyQt6.QtGui import QColor, QImage, QPainter
from PyQt6.QtSvg import QSvgGenerator
from PyQt6.QtWidgets import QApplication, QMenu, QWidget

from ...core import units
from ...core.errors import VlabError
from ...core.files import replacing
from ...core.tables import as_text
from ..dialogs import ask_where_to_save
from ..theme import font, theme
from ..widgets import pen, sure
from ..workspace import CHANNELS, Workspace
from .tube import curves, draw_graticule

if TYPE_CHECKING:
    from .screen import ScopeScreen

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
    sure(QApplication.clipboard()).setMimeData(content)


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


class ScopePrint:
    """The oscilloscope's screen with a caption that gives its settings."""

    WIDTH, HEIGHT = 900, 520

    def __init__(self, screen: "ScopeScreen") -> None:
        self._screen = screen

    def _source(self, channel: int) -> str:
        return " + ".join(self._screen.space.patch.sources(f"{self._screen.name}.{CHANNELS[channel]}"))

    def _caption(self) -> list[tuple[str, str]]:
        screen, t, f = self._screen, theme(), self._screen.framing
        lines = [(t.text, f"{units.show(f.span / 10, 's')}/div, from {units.show(f.left, 's')}")]
        for n in screen.channels:
            scale, middle = (units.show(value, screen.unit(n)) for value in (f.scales[n], f.value_at(n, 0)))
            coupling = screen.knobs[f"coupling_{n + 1}"]
            lines.append(
                (t.trace(n), f"{n + 1}  {self._source(n)}: {scale}/div, {coupling}, centre line {middle}")
            )
        return lines

    def picture_size(self) -> QSize:
        return QSize(self.WIDTH, self.HEIGHT + 20 * len(self._caption()) + 10)

    def draw(self, painter: QPainter) -> None:
        screen, t = self._screen, theme()
        painter.fillRect(0, 0, self.WIDTH, self.picture_size().height(), QColor(t.screen))
        draw_graticule(painter, self.WIDTH, self.HEIGHT, 1)
        painter.setFont(font(13 / t.font))
        for index, (colour, text) in enumerate(self._caption()):
            painter.setPen(QColor(colour))
            painter.drawText(10, self.HEIGHT + 20 * (index + 1), text)
        if not screen.tube.glow.blank:
            painter.drawImage(QRectF(0, 0, self.WIDTH, self.HEIGHT), screen.tube.glow.image())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setClipRect(0, 0, self.WIDTH, self.HEIGHT)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for shots, opacity in ((screen.references, 0.45), (screen.shots, 1.0)):
            painter.setOpacity(opacity)
            for channel, x, y in (
                curve for shot in shots for curve in curves(shot, screen.framing, self.WIDTH)
            ):
                painter.setPen(pen(t.trace(channel), 1.3))
                x, y = x * self.WIDTH / 10, (4 - np.clip(y, -40, 40)) * self.HEIGHT / 8
                for begin in range(0, len(x), 40):  # Qt's cost for a wide pen grows with the square of a path
                    painter.drawPath(pg.arrayToQPath(x[begin : begin + 41], y[begin : begin + 41]))

    def rows(self) -> Iterable[Sequence[object]]:
        screen, shot = self._screen, self._screen.shot
        channels = list(shot.channels) if shot else []
        names = [self._source(n) + (f" ({screen.unit(n)})" if screen.unit(n) else "") for n in channels]
        yield ["time (s)", "from trigger (s)", *names]
        if shot:
            indices = np.arange(shot.size)
            times = (
                np.round((shot.first - shot.origin + indices) * shot.dt, 10),
                np.round(shot.times(indices), 13),
            )
            columns = [
                *(each.tolist() for each in times),
                *(shot.values(n).astype(np.float32) for n in channels),
            ]
            yield from zip(*columns, strict=False)
