"""Where a reduced membrane's equations put its singular points."""

import math

from vlab.measurements.phase_planes import Plane
from vlab.plugin import (
    Bench,
    Result,
    Value,
    measurement,
)


@measurement(rest="V", saddle="V", excited="V", escape_rate="Hz")
def singular_points(bench: Bench, meter: Plane = "") -> Result:
    """For `phase_portrait`: where the nullclines cross, and p1 of their eq. 17."""
    portrait = bench[meter].portrait()
    if not portrait or len(portrait.points) != 3:
        return Result(dict.fromkeys(singular_points.values, Value(math.nan)), note="there is no saddle")
    values = {
        name: Value(point.place[0], "V")
        for name, point in zip(("rest", "saddle", "excited"), portrait.points, strict=True)
    }
    return Result(values | {"escape_rate": Value(portrait.points[1].principal()[0][0], "Hz")})
