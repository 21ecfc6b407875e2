"""What `Bench.run` and `Bench.trials` return."""

from typing import Any

from ..core.presenting import Presentable


class Run(dict[str, Any], Presentable):
    """A dict of "time" and the recorded outputs, which knows their units."""

    units: dict[str, str]
    dt: float
    first: int  # the step at which it began
    length: int  # in steps
    trials: range | None  # their numbers, if it holds trials
