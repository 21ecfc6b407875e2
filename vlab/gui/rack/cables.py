"""The cables: a clear sheet over the rack on which they are drawn, and the handling of them."""

from collections.abc import Callable
from functools import partial
from typing import Any

from PyQt6.QtCore import QPoint, QPointF, Qt, QTimer
from PyQt6.QtGui import QColor, QPainter, QPainterPath, QPaintEvent, QPixmap
from PyQt6.QtWidgets import QMenu, QScrollArea, QWidget

from ...engine.patch import Cable
from ..state.workspace import CHANNELS, Workspace
from ..theme import theme
from ..widgets import not_none, pen, smooth
from .jack import Jack

GUTTER = 46  # beside the panels, where cables hang without hiding a knob
_STRIP = GUTTER + 32  # with the jacks
_MOVES = {Qt.Key.Key_Down: 1, Qt.Key.Key_Right: 1, Qt.Key.Key_Up: -1, Qt.Key.Key_Left: -1}


class Cabling(QWidget):
    def __init__(self, space: Workspace, scroller: QScrollArea, all_jacks: Callable[[], list[Jack]]) -> None:
        sheet: Any = scroller.widget()
        super().__init__(sheet)
        self._sheet = sheet
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.space, self._scroller, self._all_jacks = space, scroller, all_jacks
        self._picture: QPixmap | None = None  # of the strip where cables hang
        self._pressed: tuple[Jack, QPoint] | None = None
        self._anchor: Jack | None = None  # the plugged end of the cable in hand
        self._moved: Cable | None = None  # the cable that the one in hand was pulled from
        self._hand, self._was_in_hand = QPoint(), False
        self._edge_scroll = QTimer(self)
        self._edge_scroll.setInterval(25)
        self._edge_scroll.timeout.connect(self._follow_hand)

    def redraw(self) -> None:
        self._picture = None
        self.setGeometry(self._sheet.rect())
        if self._sheet.children()[-1] is not self:
            self.raise_()
        # Whatever lies under this sheet is painted again with it, so leave the knobs alone if possible.
        strip = self.rect().adjusted(self.width() - theme().px(_STRIP), 0, 0, 0)
        self.update(self.rect() if self._anchor or self._was_in_hand else strip)
        self._was_in_hand = self._anchor is not None

    def _jacks(self) -> dict[str, Jack]:
        return {jack.path: jack for jack in self._all_jacks() if jack.isVisible()}

    def _centre(self, jack: Jack) -> QPointF:
        return QPointF(jack.mapTo(self._sheet, QPointF(jack.width() / 2, jack.height() / 2)))

    def colour(self, source: str) -> str:
        """A cable has the colour of its trace, if its signal is on the oscilloscope."""
        if cable := self.space.on_scope(source):
            return theme().trace(CHANNELS.index(cable.target.partition(".")[2]))
        others = [each for each, _ in self.space.patch.cables if not self.space.on_scope(each)]
        return theme().trace(4 + list(dict.fromkeys([*others, source])).index(source) % 4)

    def _cables_at(self, jack: Jack) -> list[Cable]:
        return [cable for cable in self.space.patch.cables if jack.path in cable]

    def _joining(self, one: Jack, other: Jack) -> Cable:
        return Cable(one.path, other.path) if one.is_output else Cable(other.path, one.path)

    def _partners(self, jack: Jack, moved: Cable | None = None) -> list[Jack]:
        others = [other for other in self._jacks().values() if other.is_output != jack.is_output]
        return [other for other in others if self.space.fits(self._joining(jack, other), moved)]

    def _pick_up(self, jack: Jack, moved: Cable | None = None) -> None:
        self._anchor, self._moved = jack, moved
        self._hand = jack.mapToGlobal(jack.rect().center())
        for partner in self._partners(jack, moved):
            partner.light(inviting=True)
        self.space.told.emit(f"Choose a lit jack for the cable from {jack.path}; Esc lets go")
        self.redraw()

    def let_go(self) -> None:
        if self._anchor:
            self.space.told.emit("")
        self._anchor = self._moved = self._pressed = None
        self._edge_scroll.stop()
        for jack in self._all_jacks():
            jack.light(inviting=False)
        self.redraw()

    def _drop(self, jack: Jack | None) -> None:
        anchor, moved = not_none(self._anchor), self._moved
        self.let_go()
        if jack is None and moved:
            self.space.unplug(moved)
        elif jack and jack is not anchor and jack.is_output == anchor.is_output:
            self.space.warned.emit("A cable runs from an output (square) to an input (round)")
        elif jack and jack is not anchor and self._joining(anchor, jack) != moved:
            self.space.plug(self._joining(anchor, jack), moved)

    def press(self, jack: Jack, place: QPoint) -> None:
        if self._anchor:
            self._drop(jack)
        else:
            self._pressed = jack, place

    def drag(self, place: QPoint) -> None:
        if self._pressed and not self._anchor and (place - self._pressed[1]).manhattanLength() > 4:
            jack = self._pressed[0]
            plugged = [] if jack.is_output else self._cables_at(jack)
            self._pick_up(*((self._jacks()[plugged[-1].source], plugged[-1]) if plugged else (jack,)))
            self._edge_scroll.start()
        self._hand = place
        self.update()

    def release(self, place: QPoint) -> None:
        if self._pressed and self._anchor:
            # Anywhere along a jack's label will do.
            here, reach = QPointF(self.mapFromGlobal(place)), theme().px(10)
            offsets = {jack: self._centre(jack) - here for jack in self._jacks().values()}
            near = [
                jack
                for jack, gap in offsets.items()
                if abs(gap.y()) <= reach and -2 * reach < gap.x() < 9 * reach
            ]
            self._drop(min(near, key=lambda jack: abs(offsets[jack].y()), default=None))
        elif self._pressed:  # a click: the next click on a jack plugs the other end
            jack, self._pressed = self._pressed[0], None
            self._pick_up(jack)

    def _follow_hand(self) -> None:
        viewport = not_none(self._scroller.viewport())
        y, bar = viewport.mapFromGlobal(self._hand).y(), not_none(self._scroller.verticalScrollBar())
        bar.setValue(bar.value() + (min(y - 20, 0) + max(y - viewport.height() + 20, 0)) // 2)

    def key(self, jack: Jack, key: int) -> bool:
        if key in (Qt.Key.Key_Return, Qt.Key.Key_Enter):
            self._drop(jack) if self._anchor else self._pick_up(jack)
        elif key == Qt.Key.Key_Escape:
            self.let_go()
        elif key in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.let_go()
            self.space.unplug(*self._cables_at(jack))
        elif key in _MOVES:
            stops = [
                each for each in self._jacks().values() if each is jack or each.inviting or not self._anchor
            ]
            target = stops[(stops.index(jack) + _MOVES[Qt.Key(key)]) % len(stops)]
            target.setFocus()
            self._scroller.ensureWidgetVisible(target)
            self._hand = target.mapToGlobal(target.rect().center())
            self.update()
        else:
            return False
        return True

    def menu(self, jack: Jack) -> QMenu:
        menu = QMenu(jack)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for cable in self._cables_at(jack):
            menu.addAction(f"Disconnect {cable}", lambda cable=cable: self.space.unplug(cable))
        menu.addSeparator()
        for partner in self._partners(jack):
            menu.addAction(
                f"Connect to {partner.path}", partial(self.space.plug, self._joining(jack, partner))
            )
        if menu.isEmpty():
            not_none(menu.addAction("No jack on the bench suits this one")).setEnabled(False)
        return menu

    def _stroke(self, painter: QPainter, path: QPainterPath, colour: str, plugs: list[QPointF]) -> None:
        painter.strokePath(path, pen(theme().window, theme().px(5)))
        painter.strokePath(path, pen(colour, theme().px(3) - 0.4))
        painter.setPen(pen(QColor(0, 0, 0, 170)))
        painter.setBrush(QColor(colour))
        for plug in plugs:
            painter.drawEllipse(plug, theme().px(4.6), theme().px(4.6))

    def _draw_cables(self, painter: QPainter) -> None:
        """Cables from one output run together, each bundle in the innermost lane that is free."""
        jacks, bundles = self._jacks(), dict[str, list[QPointF]]()
        for cable in self.space.patch.cables:
            if cable != self._moved and all(end in jacks for end in cable):
                bundles.setdefault(cable.source, []).append(self._centre(jacks[cable.target]))
        spans = {
            source: (min(ys := [each.y() for each in (self._centre(jacks[source]), *ends)]), max(ys))
            for source, ends in bundles.items()
        }
        lanes: dict[str, int] = {}
        for source, (top, bottom) in sorted(spans.items(), key=lambda item: item[1][1] - item[1][0]):
            taken = {
                lane for other, lane in lanes.items() if spans[other][0] <= bottom and spans[other][1] >= top
            }
            lanes[source] = min(set(range(len(taken) + 1)) - taken)
        room = theme().px(GUTTER)
        pitch = min(8.0, (room - 10) / max(1, *lanes.values(), 1))
        for source, lane in lanes.items():
            start, x, path = (
                self._centre(jacks[source]),
                self.width() - room + 6 + lane * pitch,
                QPainterPath(),
            )
            for end in bundles[source]:
                bend = max(-22.0, min(22.0, (end.y() - start.y()) / 2))
                path.moveTo(start)
                path.lineTo(x - abs(bend), start.y())
                path.quadTo(x, start.y(), x, start.y() + bend)
                path.lineTo(x, end.y() - bend)
                path.quadTo(x, end.y(), x - abs(bend), end.y())
                path.lineTo(end)
            self._stroke(painter, path, self.colour(source), [start, *bundles[source]])

    def paintEvent(self, event: QPaintEvent | None) -> None:
        strip, ratio = theme().px(_STRIP), self.devicePixelRatioF()
        if self._picture is None or self._picture.devicePixelRatio() != ratio:
            self._picture = QPixmap(round(strip * ratio), round(self.height() * ratio))
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(Qt.GlobalColor.transparent)
            with smooth(self._picture) as painter:
                painter.translate(strip - self.width(), 0)
                self._draw_cables(painter)
        with smooth(self) as painter:
            painter.drawPixmap(self.width() - strip, 0, self._picture)
            if self._anchor:
                start, end = self._centre(self._anchor), QPointF(self.mapFromGlobal(self._hand))
                path, slack = QPainterPath(start), QPointF(45, 25)
                path.cubicTo(start + slack, end + slack, end)
                colour = self.colour(self._anchor.path) if self._anchor.is_output else theme().faint
                self._stroke(painter, path, colour, [start, end])
