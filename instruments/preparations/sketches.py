"""The tints of the panels' sketches."""

from collections.abc import Mapping

from vlab.plugin import clamp

FIRING, SEA, SUCROSE, POTASSIUM = 0, 1, 2, 3  # tints
Now = Mapping[str, float]


def activity(now: Now) -> float:
    return max(now.get("spikes", 0.0), clamp((now.get("voltage", -0.065) + 0.065) / 0.08, 0.0, 1.0))
