"""The geometry of a two-variable model: nullclines, singular points, separatrix and principal axes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from vlab.plugin import Axis, Floats, Series


@runtime_checkable
class Planar(Protocol):
    """What a preparation needs to be shown on a phase plane, besides the knobs launch_x and launch_y and
    a button launch.
    """

    plane: tuple[str, str]  # its two outputs

    def flow(self, x: float, y: float, current: float) -> tuple[float, float]: ...
    def nullclines(self, x: float, current: float) -> tuple[float, float]: ...
    def axes(self, close_up: bool) -> tuple[Axis, Axis]: ...


class Singular(NamedTuple):
    place: Floats
    jacobian: Floats

    @property
    def kind(self) -> str:
        return (
            "saddle"
            if np.linalg.det(self.jacobian) < 0
            else "stable"
            if np.trace(self.jacobian) < 0
            else "unstable"
        )

    def principal(self) -> tuple[Floats, Floats]:
        """At a saddle: the rates p1 > 0 > p2, and their directions as columns."""
        rates, directions = np.linalg.eig(self.jacobian)
        order = np.argsort(-rates.real)
        return rates.real[order], directions.real[:, order]


@dataclass(frozen=True)
class Portrait:
    model: Planar
    current: float = 0.0

    def _gap(self, x: float) -> float:
        return float(np.subtract(*self.model.nullclines(x, self.current)))

    def _flow(self, place: Floats) -> Floats:
        return np.array(self.model.flow(place[0], place[1], self.current))

    @cached_property
    def points(self) -> list[Singular]:
        """From left to right."""
        xs = np.unique(
            [np.linspace(low, high, 120) for low, high in (self._box(False)[0], self._box(True)[0])]
        )
        signs, found = np.sign([self._gap(x) for x in xs]), []
        for index in np.flatnonzero(signs[:-1] * signs[1:] < 0):
            low, high = xs[index : index + 2]
            for _ in range(40):
                middle = (low + high) / 2
                low, high = (middle, high) if self._gap(middle) * signs[index] > 0 else (low, middle)
            if abs(self._gap(low)) < 1e-3:  # not a nullcline's jump through infinity
                place = np.array([low, self.model.nullclines(low, self.current)[1]])
                nudges = np.diag(1e-5 * np.maximum(np.abs(place), 1e-9))
                columns = [(self._flow(place + n) - self._flow(place - n)) / (2 * n.sum()) for n in nudges]
                found.append(Singular(place, np.transpose(columns)))
        return found

    def _box(self, close_up: bool) -> Floats:
        return np.array([axis.limits for axis in self.model.axes(close_up)])

    def separatrix(self, saddle: Singular, close_up: bool) -> Floats:
        """The two paths that lead into the saddle, followed backwards until they leave the picture."""
        box = self._box(close_up)
        size = box[:, 1] - box[:, 0]

        def stride(motion: Floats, length: float) -> Floats:
            return np.asarray(motion * length / (np.linalg.norm(motion / size) or 1.0))

        halves = []
        for sign in (1, -1):
            path = [saddle.place + stride(sign * saddle.principal()[1][:, 1], 1e-5)]
            while len(path) < 300 and np.all((box[:, 0] <= path[-1]) & (path[-1] <= box[:, 1])):
                length = min(0.01, 0.2 * float(np.linalg.norm((path[-1] - saddle.place) / size)))
                half = path[-1] - stride(self._flow(path[-1]), length / 2)
                if not np.isfinite(half).all() or (box[1, 0] > -0.1 and half[1] <= 0 < saddle.place[1]):
                    break  # a gating variable ends at zero
                path.append(path[-1] - stride(self._flow(half), length))
            halves.append(path)
        return np.array(halves[0][::-1] + halves[1])

    def series(self, close_up: bool) -> list[Series]:
        box, (across, up) = self._box(close_up), self.model.axes(close_up)
        size, xs = box[:, 1] - box[:, 0], np.linspace(box[0, 0], box[0, 1], 140)
        curves = np.array([self.model.nullclines(x, self.current) for x in xs]).T
        curves[(curves < box[1, 0] - size[1] / 2) | (curves > box[1, 1] + size[1] / 2)] = np.nan
        drawn = [
            Series(xs, curves[n], f"{axis.label} nullcline", colour=n + 1)
            for n, axis in enumerate((across, up))
        ]
        for saddle in (point for point in self.points if point.kind == "saddle"):
            x, y = self.separatrix(saddle, close_up).T
            drawn.append(Series(x, y, "separatrix", "theory", colour=3))
            for n, direction in enumerate(saddle.principal()[1].T if close_up else ()):
                x, y = (
                    saddle.place + np.outer([-0.35, 0.35], direction / np.linalg.norm(direction / size))
                ).T
                drawn.append(Series(x, y, "" if n else "principal axes", "fit", colour=5))
        for kind, colour in (("stable", 4), ("saddle", 3), ("unstable", 6)):
            if places := [point.place for point in self.points if point.kind == kind]:
                x, y = np.transpose(places)
                drawn.append(Series(x, y, f"{kind} point", "points", colour=colour))
        return drawn
