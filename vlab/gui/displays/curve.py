"""A pyqtgraph curve that stays quick when it is wide and jagged."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QPaintEngine, QPainter

from .. import pixel_sheet
from ..widgets import not_none


class Curve(pg.PlotCurveItem):  # type: ignore[misc]
    """Long, unbroken, left-to-right curves are drawn as the oscilloscope's are; the rest by Qt."""

    _sheet = pixel_sheet.PixelSheet(1, 1)

    def paint(self, painter: QPainter, option: Any, widget: Any) -> None:
        x, y = self.getData()
        stroke, known = self.opts["pen"], np.flatnonzero(np.isfinite(x + y))
        unbroken = (
            len(known) > 150 and known[-1] - known[0] == len(known) - 1 and np.all(np.diff(x[known]) >= 0)
        )
        on_screen = widget is not None and not_none(painter.paintEngine()).type() == QPaintEngine.Type.Raster
        if not (
            unbroken and on_screen and stroke.style() == Qt.PenStyle.SolidLine and pixel_sheet.ready.is_set()
        ):
            super().paint(painter, option, widget)
            return
        matrix, ratio = painter.transform(), widget.devicePixelRatioF()
        width, height = round(widget.width() * ratio), round(widget.height() * ratio)
        if (self._sheet.width, self._sheet.height) != (width, height):
            Curve._sheet = pixel_sheet.PixelSheet(width, height)
        self._sheet.clear()
        across, down = x[known] * matrix.m11() + matrix.dx(), y[known] * matrix.m22() + matrix.dy()
        self._sheet.draw(across * ratio, down * ratio, stroke.color().name(), stroke.widthF() * ratio)
        painter.resetTransform()
        painter.drawImage(QRectF(0, 0, width / ratio, height / ratio), self._sheet.image())
