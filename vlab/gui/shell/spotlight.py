"""Lighting up what a step points at."""

from collections.abc import Callable, Sequence

from PyQt6 import sip
from PyQt6.QtCore import QEvent, QObject, QRectF, Qt
from PyQt6.QtGui import QColor, QPaintEvent
from PyQt6.QtWidgets import QWidget

from ..displays.docks import Displays
from ..rack.rack import Rack
from ..state.playing import Playing
from ..theme import theme
from ..widgets import discard, pen, smooth


class _Ring(QWidget):
    """It lies around its target, and so belongs to the target's parent."""

    def __init__(self, target: QWidget) -> None:
        QWidget.__init__(self, target.parentWidget())
        self.target = target
        self.setObjectName("spotlight")
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        target.installEventFilter(self)
        target.destroyed.connect(self.deleteLater)
        self._follow()

    def _follow(self) -> None:
        self.setGeometry(self.target.geometry().adjusted(-3, -1, 2, 3))
        self.setHidden(self.target.isHidden())

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        if event and event.type() in (
            QEvent.Type.Resize,
            QEvent.Type.Move,
            QEvent.Type.Show,
            QEvent.Type.Hide,
        ):
            self._follow()
        return False

    def paintEvent(self, event: QPaintEvent | None) -> None:
        glow = QColor(theme().warning)
        glow.setAlpha(28)
        with smooth(self) as painter:
            painter.setPen(pen(theme().warning, 1.6))
            painter.setBrush(glow)
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.8, 0.8, -0.8, -0.8), 5, 5)


class Spotlight:
    """`elsewhere` finds a control of the window, or of a display, that is not in the rack."""

    def __init__(self, rack: Rack, displays: Displays, elsewhere: Callable[[str], QWidget | None]) -> None:
        self._rack, self._displays, self._elsewhere = rack, displays, elsewhere
        self._forward: object = None
        self._question: object = None
        self._points: Sequence[str] = ()
        self._rings: list[_Ring] = []
        self._unfolded: set[str] = set()

    def _lit(self) -> list[_Ring]:
        return [ring for ring in self._rings if not (sip.isdeleted(ring) or sip.isdeleted(ring.target))]

    def _in_rack(self, widget: QWidget) -> bool:
        return QWidget.isAncestorOf(self._rack, widget)

    def follow(self, playing: Playing) -> None:
        """Light what the step in hand points at, and bring forward its display or its table."""
        self.point(playing.points if playing.active or playing.is_over else ())
        if (forward := (playing.display, bool(self._displays.results))) != self._forward:
            self._forward = forward
            self._displays.bring_forward(playing.display)
        if (question := playing.question) and question is not self._question:
            self._question = question
            if question.table:
                self._displays.ask_for_table(question.table)

    def point(self, points: Sequence[str]) -> None:
        if points == self._points:
            return
        for ring in self._lit():
            discard(ring)
        self._points, self._rings, panels = points, [], self._rack.panels
        for name in (
            self._unfolded & panels.keys() - {each.partition(".")[0] for each in points} if points else ()
        ):
            panels[name].fold.setChecked(False)
            self._unfolded.discard(name)
        for point in points[:6]:
            name, _, part = point.partition(".")
            if (
                target := self._elsewhere(point) if part or name not in panels else None
            ) is None and name in panels:
                was_open = panels[name].fold.isChecked()
                target = panels[name].expose(part)
                self._unfolded |= {name} if panels[name].fold.isChecked() != was_open else set()
            self._rings += [_Ring(target)] if target else []
        self._rack.scroll_to([ring.target for ring in self._rings if self._in_rack(ring.target)])

    def focus_next(self) -> bool:
        """Give the keys to each lit control in turn. False if none is lit."""
        stops = []
        for ring in self._lit():
            inner = [ring.target, *ring.target.findChildren(QWidget)]
            able = [each for each in inner if each.focusPolicy().value & Qt.FocusPolicy.TabFocus.value]
            stops += sorted(able, key=lambda each: not each.inherits("QLineEdit"))[:1]
        if stops:
            place = next((n for n, each in enumerate(stops) if each.hasFocus()), -1)
            (stop := stops[(place + 1) % len(stops)]).setFocus(Qt.FocusReason.TabFocusReason)
            self._rack.scroll_to([stop] * self._in_rack(stop))
        return bool(stops)
