"""The membrane view's screen: which moment to show, with its legend and its place on the trace."""

import time
from typing import Any

import numpy as np
from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPixmap
from PyQt6.QtWidgets import QWidget

from ...core.views import Film, Plot
from ..state.workspace import Workspace
from ..theme import font, theme
from ..widgets import pen, points, smooth, tip
from . import bilayer
from .bilayer import BLOCKED, INACTIVATED, OPEN, Channel

MEMBRANE = "membrane_view"
_REPLAY = 12.0  # seconds that a replay takes
_SLOW = 0.02  # the speed up to which the eye can follow the bench itself
_SWING = 0.12  # seconds that a gate or a ball takes to move
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter


class MembraneScreen(QWidget):
    def __init__(self, space: Workspace, name: str) -> None:
        super().__init__()
        self.space, self.name = space, name
        self.setAccessibleName(f"{name} membrane")
        self.setToolTip(
            tip("Drag along the trace, or use the arrow keys, to choose a moment. Pause to stay there.")
        )
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setMinimumSize(240, 170)
        self.film = Film((), np.empty((1, 0)), 1.0, "")
        self.place, self.replaying = 1.0, False  # the share of the film that has been shown
        self.now: list[float] = []
        self.channels: list[Channel] = []
        self._poses = np.empty((0, 2))  # of each channel's gate and ball
        self._seen: object = None
        self._stale = self._held = False
        self._at = time.monotonic()
        self._still: tuple[object, QPixmap] = None, QPixmap()
        self._trace: tuple[object, QPixmap] = None, QPixmap()

    @property
    def plot(self) -> Plot:
        return self.space.simulation.plot(self.name)

    def refresh(self) -> None:
        self._stale = True

    def _choose(self, elapsed: float) -> None:
        clock, simulation = self.space.clock, self.space.simulation
        with simulation.lock:
            meter: Any = simulation.instrument(self.name)
            moved, self._seen = simulation.sample != self._seen, simulation.sample
            if getattr(meter, "kind", "") != MEMBRANE or self._held:
                return
            stale, self._stale = self._stale, False
            spike = meter.film(True) if meter.replay and clock.speed > _SLOW else None
            if clock.paused and not stale and (not moved or (self.replaying and spike)):
                return
            if spike and self.replaying and self.place < 1 and spike.kinds == self.film.kinds:
                self.place = min(self.place + elapsed / _REPLAY * (not clock.paused), 1.0)
                self.film = spike if moved and not clock.paused and self._differs(spike) else self.film
            elif spike and not clock.paused:
                self.film, self.place, self.replaying = spike, 0.0, True
            elif moved or stale:
                self.film, self.place, self.replaying = meter.film(False), 1.0, False

    def _differs(self, spike: Film) -> bool:
        """By enough to matter: noise alone should not make the picture jump."""
        old, new = self.film.rows[0], spike.rows[0]
        return old.shape != new.shape or bool(np.abs(old - new).mean() > 3e-3)

    def animate(self, frame: int) -> None:
        if frame % 2 and not self._held:
            return
        now = time.monotonic()
        elapsed, self._at, before = min(now - self._at, 0.2), now, (self.film, self.place)
        self._choose(elapsed)
        rows = self.film.rows
        at = self.place * (rows.shape[1] - 1)
        early, share = int(at), at % 1
        self.now = (
            ((1 - share) * rows[:, early] + share * rows[:, early + (share > 0)]).tolist()
            if rows.size
            else []
        )
        self.channels = bilayer.channels(self.film.kinds, self.now) if self.now else []
        goal = np.array([(each.state == OPEN, each.state == INACTIVATED) for each in self.channels], float)
        poses = goal
        if goal.shape == self._poses.shape and not self.space.clock.paused:
            poses = self._poses + np.clip(goal - self._poses, -elapsed / _SWING, elapsed / _SWING)
        if before[0] is not self.film or before[1] != self.place or not np.array_equal(poses, self._poses):
            self._poses, self.space.moved_at = poses, now
            self.update()

    def _areas(self) -> tuple[QRectF, QRectF, QRectF, QRectF]:
        """The heading, the membrane, the legend, and the trace beside that."""
        line, width, height = theme().px(20), self.width(), self.height()
        foot = line * max(3, len(self.film.kinds) + 1) + 4
        words = min(theme().px(400), width * 0.72)
        return (
            QRectF(6, 0, width - 12, line),
            QRectF(0, line, width, height - line - foot),
            QRectF(6, height - foot + 2, words, line),
            QRectF(words + 12, height - foot + 4, width - words - 20, foot - 8),
        )

    def _go_to(self, place: float) -> None:
        held, self._held, self.place = self._held, True, min(max(place, 0.0), 1.0)
        self.animate(0)
        self._held = held
        self.update()

    def mousePressEvent(self, event: Any) -> None:
        self._held = self._areas()[3].contains(event.position())
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: Any) -> None:
        if self._held:
            strip = self._areas()[3]
            self._go_to((event.position().x() - strip.left()) / strip.width())

    def mouseReleaseEvent(self, event: Any) -> None:
        self._held = False

    def keyPressEvent(self, event: Any) -> None:
        if way := {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(event.key()):
            self._go_to(self.place + 0.01 * way)
        else:
            event.ignore()

    def _backdrop(self) -> QPixmap:
        t, kinds, ratio = theme(), self.film.kinds, self.devicePixelRatioF()
        if (key := (self.size(), ratio, t, kinds)) != self._still[0]:
            sheet = QPixmap(self.size() * ratio)
            sheet.setDevicePixelRatio(ratio)
            sheet.fill(QColor(t.screen))
            _, area, line, _ = self._areas()
            with smooth(sheet) as painter:
                bilayer.draw_backdrop(painter, area, kinds)
                painter.setFont(font(0.92))
                poses = [("closed", 0, None, 0), ("open", 1, None, 0), ("inactivated", 0, 1, 0)] * bool(kinds)
                drugs = ", ".join(dict.fromkeys(each.drug for each in kinds if each.blocked or each.plugs))
                for word, gate, ball, plug in poses + [(drugs, 0, None, -1)] * bool(drugs):
                    bilayer.draw_channel(
                        painter,
                        QPointF(line.left() + 6, line.center().y()),
                        t.px(6.5),
                        t.faint,
                        gate,
                        ball,
                        plug,
                    )
                    painter.setPen(QColor(t.text))
                    painter.drawText(line.adjusted(t.px(15), 0, 0, 0), _LEFT, word)
                    line.setLeft(line.left() + t.px(26) + painter.fontMetrics().horizontalAdvance(word))
                painter.setPen(QColor(t.text))
                painter.drawText(line, _LEFT, "+ − charge")
            self._still = key, sheet
        return self._still[1]

    def _heading(self) -> str:
        span = self.film.step * self.film.rows.shape[1]
        if self.replaying:
            return f"The last spike, {_REPLAY / span:,.0f} times slower: {1e3 * self.place * span:.1f} ms"
        if self.place < 1:
            return f"{1e3 * (1 - self.place) * span:.1f} ms ago"
        return (
            "Now"
            if self.space.clock.paused or self.space.clock.speed <= _SLOW
            else "Now: lower the Speed to follow it"
        )

    def _draw_trace(self, painter: QPainter, strip: QRectF) -> None:
        t, v, ratio = theme(), self.film.rows[0], self.devicePixelRatioF()
        low, high = min(v.min(), -0.08) - 0.005, max(v.max(), 0.045) + 0.005
        if (key := (v.tobytes(), strip, t, ratio)) != self._trace[0]:
            sheet = QPixmap(strip.size().toSize() * ratio)
            sheet.setDevicePixelRatio(ratio)
            sheet.fill(QColor(t.screen))
            some = v[:: max(1, len(v) // 150)]
            path = np.column_stack(
                [np.linspace(0, strip.width(), len(some)), strip.height() * (high - some) / (high - low)]
            )
            with smooth(sheet) as inner:
                inner.setPen(pen(t.trace(0), t.pen))
                inner.drawPolyline(points(tuple(path.ravel().tolist())))
            self._trace = key, sheet
        painter.drawPixmap(strip.topLeft(), self._trace[1])
        x = strip.left() + self.place * strip.width()
        painter.setPen(pen(t.text))
        painter.setBrush(QColor(t.text))
        painter.drawLine(QPointF(x, strip.top()), QPointF(x, strip.bottom()))
        painter.drawEllipse(
            QPointF(x, strip.top() + strip.height() * (high - self.now[0]) / (high - low)), 3, 3
        )

    def paintEvent(self, event: Any) -> None:
        t, kinds, now = theme(), self.film.kinds, self.now
        heading, area, line, strip = self._areas()
        tints, size = bilayer.colours(kinds), bilayer.half_thickness(area)
        with smooth(self) as painter:
            painter.drawPixmap(0, 0, self._backdrop())
            painter.setFont(font())
            painter.setPen(QColor(t.text))
            words = ". ".join(filter(None, (self._heading() * bool(kinds), self.film.note)))
            room = int(heading.width()) - t.px(70)
            painter.drawText(
                heading, _LEFT, painter.fontMetrics().elidedText(words, Qt.TextElideMode.ElideRight, room)
            )
            if not now:
                return
            painter.setFont(font(1.15, bold=True))
            painter.drawText(
                heading, Qt.AlignmentFlag.AlignRight, f"{1e3 * now[0]:+.0f} mV".replace("-", "−")
            )
            painter.setFont(font())
            for n, kind in enumerate(kinds):
                opened, inactivated, current = now[4 * n + 1 : 4 * n + 4]
                free = 1 - kind.blocked
                parts = [f"{kind.name}: {100 * opened * free:.0f} % open"]
                if kind.balls or kind.plugs:
                    parts.append(f"{100 * inactivated * free:.0f} % {BLOCKED if kind.plugs else INACTIVATED}")
                parts += [
                    f"{100 * current:.0f} µA/cm² out"
                    if current > 0
                    else f"{abs(100 * current):.0f} µA/cm² in"
                ]
                painter.setPen(QColor(tints[n]))
                painter.drawText(line.translated(0, (n + 1) * line.height()), _LEFT, "● " + ", ".join(parts))
            self._draw_trace(painter, strip)
            bilayer.draw_charge(painter, area, now[0], len(self.channels) or 20)
            for n, (each, (gate, ball)) in enumerate(zip(self.channels, self._poses.tolist(), strict=True)):
                at = QPointF(area.width() * (n + 0.5) / len(self.channels), area.center().y())
                plug = (each.state == BLOCKED) * (1 if kinds[each.kind].drug == "TEA" else -1)
                bilayer.draw_channel(
                    painter, at, size, tints[each.kind], gate, ball if each.has_ball else None, plug
                )
                if each.state == OPEN:
                    current, passed = now[4 * each.kind + 3 : 4 * each.kind + 5]
                    bilayer.draw_ions(painter, at, size, tints[each.kind], passed + 0.37 * n, current)
