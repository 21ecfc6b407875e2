"""Drawing a membrane: lipids, channels, ions and charge."""

import math
import random
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from PyQt6.QtCore import QPointF, QRectF, Qt
from PyQt6.QtGui import QColor, QPainter, QPainterPath

from ...core.views import Pores
from ..theme import font, mix, theme
from ..widgets import pen, points

CLOSED, OPEN, INACTIVATED, BLOCKED = STATES = "closed", "open", "inactivated", "blocked"
VOLTS_PER_SIGN = 5e-3
_TINTS = {"Na⁺": 4, "K⁺": 3, "Ca²⁺": 2}
_OUTSIDE = {"Na⁺": 0.89, "K⁺": 0.06, "Ca²⁺": 1.0}  # the usual share of each, for the backdrop
_NONE = Qt.PenStyle.NoPen


class Channel(NamedTuple):
    kind: int
    state: str
    has_ball: bool


def colours(kinds: Sequence[Pores]) -> list[str]:
    """Each ion has its own, and a second channel for it takes a spare one."""
    spare, tints = [7, 1, 5, 6], list[int]()
    for kind in kinds:
        tint = 0 if kind.ion == "Na⁺" and theme().screen == "#ffffff" else _TINTS.get(kind.ion)
        tints.append(spare.pop(0) if tint is None or tint in tints else tint)
    return [theme().trace(each) for each in tints]


@cache
def _places(counts: tuple[int, ...]) -> list[tuple[int, int]]:
    """From left to right, each channel's kind and its rank within that: mingled, and always the same."""
    spread = [((n + 0.5) / count, kind, n) for kind, count in enumerate(counts) for n in range(count)]
    ranks = [sorted(range(count), key=lambda n: (n * 0.618 + 0.3) % 1) for count in counts]
    return [(kind, ranks[kind].index(n)) for _, kind, n in sorted(spread)]


def channels(kinds: Sequence[Pores], now: Sequence[float]) -> list[Channel]:
    """As inactivation grows it takes the channels that are open, and others open in their place."""
    states, balls = [], []
    for n, kind in enumerate(kinds):
        free = kind.drawn - round(kind.drawn * kind.blocked)
        inactivated = min(max(round(free * now[4 * n + 2]), 0), free)
        opened = min(max(round(free * now[4 * n + 1]), 0), free - inactivated)
        shut = BLOCKED if kind.plugs else INACTIVATED
        some = [shut] * inactivated + [OPEN] * opened + [CLOSED] * (free - inactivated - opened)
        states.append(some + [BLOCKED] * (kind.drawn - free))
        balls.append(round(free * kind.balls) if kind.balls < 1 else kind.drawn)
    places = _places(tuple(kind.drawn for kind in kinds))
    return [Channel(kind, states[kind][rank], rank < balls[kind]) for kind, rank in places]


def draw_channel(
    painter: QPainter, at: QPointF, size: float, colour: str, gate: float, ball: float | None, plug: int = 0
) -> None:
    """`gate` is how far it is open and `ball` how far that has swung in. A plug is outside (−1) or inside."""
    t = theme()
    painter.save()
    painter.translate(at)
    painter.scale(size, size)
    line = max(0.05, 0.6 * t.pen / size)
    painter.setPen(pen(colour, line))
    painter.setBrush(mix(t.screen, colour, round(0.3 + 0.7 * gate, 1)))
    for side in (-1, 1):  # each half leans its inner end away from the pore
        top, low = side * (0.13 + 0.11 * gate), side * (0.01 + 0.27 * gate)
        wide = side * 0.42
        half = QPainterPath(QPointF(top, -0.85))
        half.cubicTo(top, -1.3, top + wide, -1.3, top + wide, -0.85)
        half.cubicTo(top + 1.15 * wide, -0.2, low + 1.2 * wide, 0.3, low + wide, 0.85)
        half.cubicTo(low + wide, 1.25, low, 1.25, low, 0.85)
        half.cubicTo(low, 0.4, top, 0.1, top, -0.85)
        painter.drawPath(half)
    if ball is not None:
        centre = QPointF(0.5 * (1 - ball * ball), 1.95 - 0.72 * ball)
        chain = QPainterPath(QPointF(0.42, 1.05))
        chain.cubicTo(QPointF(0.9, 1.4), QPointF(0.2 + 0.3 * ball, 1.4 + 0.5 * ball), centre)
        painter.strokePath(chain, pen(t.faint, line))
        painter.setPen(pen(t.text, line))
        painter.setBrush(mix(t.screen, t.text, round(0.2 + 0.8 * ball, 1)))
        painter.drawEllipse(centre, 0.26, 0.26)
    if plug:
        painter.setPen(pen(t.screen, line))
        painter.setBrush(QColor(t.trace(7)))
        painter.drawPolygon(points((0, plug * 0.6, -0.45, plug * 1.55, 0.45, plug * 1.55)))
    painter.restore()


def half_thickness(area: QRectF) -> float:
    return min(area.width() / 38, area.height() / 8)


def draw_backdrop(painter: QPainter, area: QRectF, kinds: Sequence[Pores]) -> None:
    """What does not move: the two solutions and the lipids."""
    t, size, middle = theme(), half_thickness(area), area.center().y()
    painter.fillRect(area, mix(t.screen, t.accent, 0.1))
    painter.fillRect(area.adjusted(0, area.height() / 2, 0, 0), mix(t.screen, t.trace(3), 0.05))
    painter.fillRect(QRectF(area.left(), middle - 0.8 * size, area.width(), 1.6 * size), QColor(t.screen))
    scatter, room = random.Random(1), area.height() / 2 - 2.4 * size
    painter.setPen(_NONE)
    for ion, colour in reversed(
        {k.ion: c for k, c in reversed([*zip(kinds, colours(kinds), strict=True)])}.items()
    ):
        painter.setBrush(mix(t.screen, colour, 0.4))
        for _ in range(min(90, round(area.width() * room / size**2 / 2)) * (ion in _OUTSIDE)):
            side = -1 if scatter.random() < _OUTSIDE[ion] else 1
            x, y = scatter.uniform(t.px(70), area.width()), side * (2.2 * size + scatter.random() * room)
            painter.drawEllipse(QPointF(area.left() + x, middle + y), 0.16 * size, 0.16 * size)
    tails = pen(mix(t.screen, t.faint, 0.35), 0.05 * size)
    for n in range(int(area.width() / (0.3 * size)) + 1):
        x = area.left() + 0.3 * size * n
        for side in (-1, 1):
            painter.setPen(tails)
            for lean in (-0.06 * size, 0.06 * size):
                ys = [middle + side * size * each for each in (0.7, 0.4, 0.08)]
                painter.drawPolyline(points((x + lean, ys[0], x + lean * 0.4, ys[1], x + lean * 1.3, ys[2])))
            painter.setPen(_NONE)
            painter.setBrush(mix(t.screen, t.faint, 0.55))
            painter.drawEllipse(QPointF(x, middle + side * 0.78 * size), 0.14 * size, 0.14 * size)
    painter.setPen(QColor(t.text))
    painter.setFont(font(1.0, bold=True))
    for word, edge in (("outside", Qt.AlignmentFlag.AlignTop), ("inside", Qt.AlignmentFlag.AlignBottom)):
        painter.drawText(area.adjusted(6, 2, 0, -2), edge, word)


def draw_charge(painter: QPainter, area: QRectF, voltage: float, count: int) -> None:
    """A pair of signs for each 5 mV, in the gaps between so many channels."""
    size, middle = half_thickness(area), area.center().y()
    arm = max(0.16 * size, 2.5)
    painter.setPen(pen(theme().text, theme().pen * 0.8))
    gaps = sorted(range(1, count), key=lambda n: n * 0.618 % 1)
    for gap in gaps[: round(abs(voltage) / VOLTS_PER_SIGN)]:
        x = area.left() + area.width() * gap / count
        for side in (-1, 1):
            y = middle + side * 1.4 * size
            painter.drawLine(QPointF(x - arm, y), QPointF(x + arm, y))
            if side * voltage > 0:
                painter.drawLine(QPointF(x, y - arm), QPointF(x, y + arm))


def draw_ions(
    painter: QPainter, at: QPointF, size: float, colour: str, passed: float, outward: float
) -> None:
    """A file of ions that has moved outwards by `passed` places, and an arrow where they come out."""
    painter.setPen(pen(theme().screen, 1.0))
    painter.setBrush(QColor(colour))
    for n in range(-3, 3):
        y = n + -passed % 1
        fan = max(abs(y) - 1.2, 0.0) ** 2 * 0.15 * math.sin(2.4 * (n - math.floor(-passed)))
        painter.setOpacity(min(1.0, 3 - abs(y)))
        painter.drawEllipse(at + QPointF(fan, y) * size, 0.21 * size, 0.21 * size)
    painter.setOpacity(1.0)
    if outward:
        way = -math.copysign(size, outward)
        x, y = at.x(), at.y() + 3.1 * way
        painter.setPen(pen(colour, theme().pen * 1.2))
        painter.drawPolyline(points((x - 0.3 * size, y, x, y + 0.35 * way, x + 0.3 * size, y)))
