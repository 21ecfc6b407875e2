"""The live sketches on the preparations' panels."""

from collections.abc import Mapping
from typing import Any

from vlab.plugin import Shape, clamp, show

FIRING, SEA, SUCROSE, POTASSIUM = 0, 1, 2, 3  # tints
Now = Mapping[str, float]


def _activity(now: Now) -> float:
    return max(now.get("spikes", 0.0), clamp((now.get("voltage", -0.065) + 0.065) / 0.08, 0.0, 1.0))


def squid_axon(axon: Any, now: Now) -> list[Shape]:
    """The membrane between its two solutions, with a bar for each gate."""
    shapes = [
        Shape("box", (1, 1, 62, 29), tint=SEA),
        Shape("text", (1, 1, 62, 9), "sea water"),
        Shape("box", (5, 11, 58, 25), show(now.get("voltage", axon.rest), "V", 3), FIRING, _activity(now)),
    ]
    for x, gate, tint in ((67, "m", FIRING), (78, "h", SUCROSE), (89, "n", POTASSIUM)):
        shapes += [
            Shape("box", (x, 1, x + 8, 21)),
            Shape("box", (x, 21 - 20 * now.get(gate, 0.0), x + 8, 21), tint=tint, glow=1.0),
            Shape("text", (x, 22, x + 8, 30), gate),
        ]
    return shapes


def sucrose_gap(gap: Any, now: Now) -> list[Shape]:
    """The five compartments of Guttman, Feldman and Lecar's Fig. 1, and their electrodes."""
    shapes = []
    baths = (("KCl", POTASSIUM), ("sucrose", SUCROSE), ("sea", SEA), ("sucrose", SUCROSE), ("KCl", POTASSIUM))
    for index, (name, tint) in enumerate(baths):
        x = 20 * index
        shapes += [
            Shape("box", (x + 0.5, 9, x + 19.5, 29.5), tint=tint),
            Shape("text", (x, 22, x + 20, 29), name),
        ]
    return [
        *shapes,
        Shape("box", (3, 16, 97, 21), glow=0.5 * now.get("health", 1.0)),
        Shape("box", (40, 16, 60, 21), tint=FIRING, glow=_activity(now)),
        Shape("line", (10, 14, 10, 4, 22, 4)),
        Shape("box", (22, 0.5, 34, 7.5), "I"),
        Shape("line", (34, 4, 46, 4, 46, 14)),
        Shape("line", (54, 14, 54, 4, 66, 4)),
        Shape("box", (66, 0.5, 78, 7.5), "V"),
        Shape("line", (78, 4, 90, 4, 90, 14)),
    ]


def harmon_neuron(neuron: Any, now: Now) -> list[Shape]:
    """Stimulus network, comparator and monostable."""
    nearness = clamp(now.get("excitation", 0.0) / neuron.threshold, 0.0, 1.0)
    return [
        Shape("line", (0, 8, 5, 8)),
        Shape("box", (5, 1, 31, 15), "network", SEA, nearness),
        Shape("line", (31, 8, 37, 8)),
        Shape("box", (37, 1, 55, 15), "≥"),
        Shape("line", (55, 8, 61, 8)),
        Shape("box", (61, 1, 95, 15), "monostable", FIRING, now.get("spikes", 0.0)),
        Shape("line", (95, 8, 100, 8)),
        Shape("line", (46, 15, 46, 20)),
        Shape("box", (20, 20, 72, 29), "threshold + noise", SUCROSE),
    ]
