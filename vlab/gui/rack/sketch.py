"""The live drawing on a preparation's panel."""

from collections.abc import Sequence

from PyQt6.QtCore import QRectF, Qt
from PyQt6.QtGui import QColor, QPaintEvent, QTransform
from PyQt6.QtWidgets import QWidget

from ...core.views import Grip, Shape
from ..dragging import Dragging
from ..state.workspace import Workspace
from ..theme import font, mix, theme
from ..widgets import pen, points, smooth


def _looks_the_same(one: Shape, other: Shape) -> bool:
    """To within about a tenth of a pixel."""
    return (
        one._replace(points=other.points, glow=other.glow) == other
        and len(one.points) == len(other.points)
        and abs(one.glow - other.glow) < 0.005
        and all(abs(a - b) < 0.05 for a, b in zip(one.points, other.points, strict=True))
    )


class Sketch(QWidget):
    def __init__(self, space: Workspace, name: str) -> None:
        super().__init__()
        self.setFixedHeight(theme().px(58))
        self.setAccessibleName(f"drawing of {name}")
        self.shapes: Sequence[Shape] = ()
        self._drawn: Sequence[Shape] = ()
        Dragging(self, space, name, self.grips, lambda point: 100 * point.x() / self.width())

    def _sheet(self) -> QTransform:
        return QTransform().scale(self.width() / 100, self.height() / 30)

    def grips(self) -> list[tuple[Grip, QRectF]]:
        sheet = self._sheet()
        return [
            (each.grip, sheet.map(points(each.points)).boundingRect()) for each in self.shapes if each.grip
        ]

    def show_shapes(self, shapes: Sequence[Shape]) -> None:
        self.shapes = shapes
        if len(shapes) != len(self._drawn) or not all(map(_looks_the_same, shapes, self._drawn)):
            self._drawn = shapes
            self.update()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        t, sheet = theme(), self._sheet()
        with smooth(self) as painter:
            painter.setFont(font(0.85))
            for shape in self.shapes:
                outline = sheet.map(points(shape.points))
                tint = t.faint if shape.tint is None else t.trace(shape.tint)
                painter.setPen(pen(tint, 1.2))
                if shape.form == "line":
                    painter.drawPolyline(outline)
                    continue
                box = QRectF(outline.boundingRect())
                if shape.form == "box":
                    painter.setBrush(mix(t.panel, tint, 0.14 + 0.66 * shape.glow))
                    painter.drawRoundedRect(box, 2, 2)
                painter.setPen(QColor(t.screen if shape.glow > 0.6 else t.text))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, shape.text)
