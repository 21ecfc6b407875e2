"""Turning a knob by dragging a part of its instrument's picture."""

from collections.abc import Callable, Iterable

from PyQt6.QtCore import QEvent, QObject, QPointF, QRectF, Qt
from PyQt6.QtGui import QMouseEvent
from PyQt6.QtWidgets import QWidget

from ..core.instrument import controls
from ..core.knobs import Count, Knob
from ..core.views import Grip
from .state.workspace import Workspace
from .theme import theme


class Dragging(QObject):
    """`grips` gives each grip's area on the widget, and `across` the picture's x at a point of the widget."""

    def __init__(
        self,
        widget: QWidget,
        space: Workspace,
        name: str,
        grips: Callable[[], Iterable[tuple[Grip, QRectF]]],
        across: Callable[[QPointF], float],
    ) -> None:
        super().__init__(widget)  # type: ignore[arg-type]
        self.widget, self.space, self.name, self.grips, self.across = widget, space, name, grips, across
        self._held: Grip | None = None
        self._slip = 0.0  # from the pointer to the grip, so that it does not jump when taken
        self._moved = False
        widget.setMouseTracking(True)
        widget.installEventFilter(self)  # type: ignore[arg-type]

    def _under(self, point: QPointF) -> Grip | None:
        settings, margin = self.space.patch.instruments.get(self.name), theme().px(5)
        near = [
            (abs(area.center().x() - point.x()), grip)
            for grip, area in self.grips()
            if area.adjusted(-margin, -margin, margin, margin).contains(point)
            and settings
            and grip.knob not in settings.hidden
        ]
        return min(near)[1] if near else None

    def _drag(self, grip: Grip, point: QPointF) -> None:
        path, patch = f"{self.name}.{grip.knob}", self.space.patch
        settings = patch.instruments.get(self.name)
        if not settings or not isinstance(knob := controls(settings.cls).get(grip.knob), Knob):
            return
        low, high = knob.limits(settings.unit)
        value = (self.across(point) + self._slip - grip.zero) / grip.scale
        value = min(max(round(value) if isinstance(knob, Count) else float(f"{value:.3g}"), low), high)
        if value != patch.value(path):
            turn = self.space.turn_further if self._moved else self.space.turn
            self._moved |= turn(path, knob.write(value, settings.unit))

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if not isinstance(event, QMouseEvent):
            return False
        point, is_left = event.position(), event.button() == Qt.MouseButton.LeftButton
        if event.type() == QEvent.Type.MouseMove:
            if self._held and event.buttons() & Qt.MouseButton.LeftButton:
                self._drag(self._held, point)
                return True
            self._held = None
            if self._under(point):
                self.widget.setCursor(Qt.CursorShape.SizeHorCursor)
            else:
                self.widget.unsetCursor()
        elif is_left and event.type() == QEvent.Type.MouseButtonRelease:
            held, self._held = self._held, None
            return held is not None
        elif is_left and (grip := self._under(point)):
            value = self.space.patch.value(f"{self.name}.{grip.knob}")
            self._held, self._moved = grip, False
            self._slip = grip.zero + grip.scale * value - self.across(point)
            return True
        return False
