"""Where arrowheads go on a trajectory."""

import numpy as np

from ..core.views import Floats

_APART = 0.45  # of the plot's side


def arrows(x: Floats, y: Floats, box: tuple[float, float, float, float]) -> list[int]:
    """Indices of the steps that get one, by distance travelled within (left, right, bottom, top).

    NaN parts one path from the next.
    """
    u, v = (x - box[0]) / ((box[1] - box[0]) or 1.0), (y - box[2]) / ((box[3] - box[2]) or 1.0)
    within = (u >= 0) & (u <= 1) & (v >= 0) & (v <= 1)
    inside = within[:-1] & within[1:]  # an arrow is not cut off at the frame
    steps, found = np.nan_to_num(np.hypot(np.diff(u), np.diff(v))) * inside, []
    breaks = [0, *np.flatnonzero(np.isnan(x + y)).tolist(), len(steps)]
    for begin, end in zip(breaks[-25:], breaks[-25:][1:], strict=False):
        travelled = np.cumsum(steps[begin:end])
        if travelled.size and travelled[-1] > 0.06:
            places = np.arange(min(_APART, travelled[-1]) / 2, travelled[-1], _APART)[:5]
            found += (begin + np.searchsorted(travelled, places)).tolist()
    return found
