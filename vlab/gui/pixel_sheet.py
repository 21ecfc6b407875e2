"""Drawing traces straight into pixels.

Qt's pens cost tens of milliseconds for a curve of noise, and far more when they are wider than one
pixel. Here the cost is that of the pixels lit, whatever the number of samples.
"""

import math
import threading

import numpy as np
from PyQt6.QtGui import QColor, QImage

from ..compiler import native
from ..compiler.maths import clamp
from ..compiler.primitives import doubles, pixels
from ..core.views import Floats
from ..engine.program import address

FINER = 3  # columns worked out for each column of pixels, to smooth steep lines
_MARGIN = 32  # fine columns beyond each edge: half of the widest pen
_STRIP = 16


def _scaled(pixel: int, share: int) -> int:
    """A premultiplied pixel times share/256."""
    return ((pixel & 0xFF00FF) * share >> 8 & 0xFF00FF) | ((pixel >> 8 & 0xFF00FF) * share & 0xFF00FF00)


def _fade(image: int, count: int, share: int) -> int:
    picture = pixels(image)
    for index in range(count):
        picture[index] = _scaled(int(picture[index]), share)
    return 0


def _spans(xs: int, ys: int, count: int, tops: int, bottoms: int, columns: int) -> None:
    """For each fine column, the top and bottom of a thin line whose x only rises."""
    x, y, top, bottom = doubles(xs), doubles(ys), doubles(tops), doubles(bottoms)
    for column in range(-_MARGIN, columns + _MARGIN):
        top[column], bottom[column] = 1e9, -1e9
    for index in range(count - 1):
        x0, x1 = x[index] * FINER, x[index + 1] * FINER
        slope = (y[index + 1] - y[index]) / (x1 - x0) if x1 > x0 else 0.0
        for column in range(int(max(x0, 0.0)), int(min(x1 + 1, columns))):
            enters = y[index] + slope * max(column - x0, 0.0)
            leaves = y[index + 1] - slope * max(x1 - column - 1, 0.0)
            top[column] = min(top[column], min(enters, leaves))
            bottom[column] = max(bottom[column], max(enters, leaves))


def _widen(thin: int, wide: int, width: int, half: float, outwards: float) -> None:
    """One edge of the line as a round pen leaves it, with each pixel's fine columns put in separate rows."""
    edge, reach = doubles(thin), min(int(half * FINER), _MARGIN)
    for fine in range(FINER):
        out = doubles(wide + 8 * fine * width)
        for column in range(width):
            out[column] = -1e9 * outwards
        for near in range(-reach, reach + 1):
            rim = math.sqrt(max(half * half - (near / FINER) ** 2, 0.0))
            for column in range(width):
                reached = edge[column * FINER + fine + near] + outwards * rim
                out[column] = reached if outwards * (reached - out[column]) > 0 else out[column]


def _trace(
    image: int, width: int, height: int, xs: int, ys: int, count: int, work: int, ink: int, half: float
) -> int:
    size = 8 * (width * FINER + 2 * _MARGIN)
    thin, tops, bottoms = work + 8 * _MARGIN, work + 2 * size, work + 3 * size
    _spans(xs, ys, count, thin, thin + size, width * FINER)
    _widen(thin, tops, width, half, -1.0)
    _widen(thin + size, bottoms, width, half, 1.0)
    # In strips a cache line wide, row by row, which the compiler turns into vector instructions.
    for left in range(0, width, _STRIP):
        top, bottom = doubles(tops + 8 * left), doubles(bottoms + 8 * left)
        across, first, last = min(_STRIP, width - left), 1e9, -1e9
        for fine in range(FINER):
            for column in range(fine * width, fine * width + across):
                first, last = min(first, top[column]), max(last, bottom[column])
        for line in range(int(max(first, 0.0)), int(min(last + 1, height))):
            picture = pixels(image + 4 * (line * width + left))
            for column in range(across):
                covered = 0.0
                for fine in range(FINER):
                    at = fine * width + column
                    covered += clamp(
                        clamp(bottom[at] - line, 0.0, 1.0) - clamp(top[at] - line, 0.0, 1.0), 0.0, 1.0
                    )
                share = int(covered * (256 / FINER) + 0.5)
                picture[column] = _scaled(ink, share) + _scaled(int(picture[column]), 256 - share)
    return 0


def _scribble(image: int, width: int, height: int, xs: int, ys: int, count: int, ink: int, size: int) -> int:
    """A line that may go any way."""
    picture, x, y = pixels(image), doubles(xs), doubles(ys)
    for index in range(count - 1):
        dx, dy = x[index + 1] - x[index], y[index + 1] - y[index]
        dots = int(max(abs(dx), abs(dy))) + 1
        for dot in range(dots):
            left, top = (
                int(x[index] + dx * dot / dots - size / 2 + 0.5),
                int(y[index] + dy * dot / dots - size / 2 + 0.5),
            )
            for line in range(max(top, 0), min(top + size, height)):
                for column in range(max(left, 0), min(left + size, width)):
                    picture[line * width + column] = ink
    return 0


ready = threading.Event()


def prepare() -> None:
    """Compile, or load from the cache. Called on the bench's thread, so that the window never waits."""
    for function in (_trace, _fade, _scribble):
        native.compiled(function)
    ready.set()


class PixelSheet:
    """A transparent sheet of pixels. Coordinates are in pixels from its top left."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = max(width, 1), max(height, 1)
        self.pixels = np.zeros((self.height, self.width), np.uint32)
        self._work = np.empty(4 * (FINER * self.width + 2 * _MARGIN))
        self._sheet = address(self.pixels), self.width, self.height
        self._work_at, self.blank = address(self._work), True

    def image(self) -> QImage:
        """A view of the pixels, valid while this object lives."""
        return QImage(self.pixels.data, self.width, self.height, QImage.Format.Format_ARGB32_Premultiplied)  # type: ignore[call-overload,no-any-return]

    def resized(self, width: int, height: int) -> "PixelSheet":
        other = PixelSheet(width, height)
        if not self.blank:
            rows, columns = (
                np.arange(new) * old // new
                for new, old in zip(other.pixels.shape, self.pixels.shape, strict=True)
            )
            other.pixels[:], other.blank = self.pixels[np.ix_(rows, columns)], False
        return other

    def clear(self) -> None:
        if not self.blank:
            self.pixels[:] = 0
        self.blank = True

    def fade(self, share: float) -> None:
        native.compiled(_fade)(self._sheet[0], self.pixels.size, int(256 * share))

    def draw(self, x: Floats, y: Floats, colour: str, thickness: float, rising: bool = True) -> None:
        """A line through points. `rising` promises that x never falls."""
        ink, self.blank = QColor(colour).rgba(), False
        far = 1e6 if rising else 50.0  # beyond the edge: keeps the loops short and the integers in range
        x, y = x.clip(-far, self.width + far), y.clip(-far, self.height + far)
        line = address(x), address(y), len(x)
        if rising:
            native.compiled(_trace)(*self._sheet, *line, self._work_at, ink, thickness / 2)
        else:
            native.compiled(_scribble)(*self._sheet, *line, ink, max(1, round(thickness - 0.3)))
