"""Pictures of a nerve on its electrodes. Places are in metres from the nearer stimulating electrode."""

import numpy as np

from vlab.plugin import Axis, Floats, Grip, Plot, Series, Shape

STIMULATING_GAP = 0.005
START, END = -0.01, 0.095
LENGTH = END - START
PLACES = np.linspace(START, END, 106)
SCALE = 96 / LENGTH  # of the panel's sheet
ZERO = 2 - START * SCALE


def _poles(polarity: str) -> tuple[float, float]:
    """The cathode and the anode."""
    return (0.0, -STIMULATING_GAP) if polarity == "normal" else (-STIMULATING_GAP, 0.0)


def sketch(distance: float, spacing: float, crushed: bool, polarity: str, voltage: float) -> list[Shape]:
    def electrode(place: float, text: str, tint: int | None, grip: Grip | None = None) -> list[Shape]:
        x = ZERO + SCALE * place
        return [
            Shape("line", (x, 9, x, 20), tint=tint, grip=grip),
            Shape("box" if grip else "text", (x - 4, 20, x + 4, 29), text, tint, grip=grip),
        ]

    cathode, anode = _poles(polarity)
    first, crush = ZERO + SCALE * distance, ZERO + SCALE * (distance + spacing / 2)
    return [
        Shape("box", (0.5, 2, 99.5, 18)),
        Shape("box", (2, 7, 98, 12), tint=2, glow=min(abs(voltage) / 3e-3, 1.0)),
        *([Shape("line", (crush - 2, 4, crush + 2, 15, crush - 2, 15, crush + 2, 4), tint=3)] * crushed),
        *electrode(cathode, "−", None),
        *electrode(anode, "+", None),
        *electrode(distance, "1", 0, Grip("distance", ZERO, SCALE)),
        *electrode(distance + spacing, "2", 1, Grip("spacing", first, SCALE)),
    ]


def screen(
    distance: float, spacing: float, crushed: bool, polarity: str, along: Floats, tallest: float
) -> Plot:
    """The nerve, with the potential `along` it drawn above."""

    def outline(x: list[float], y: list[float], label: str, colour: int, grip: Grip | None = None) -> Series:
        return Series(np.array(x), tallest * np.array(y), label, colour=colour, grip=grip)

    def electrode(x: float, label: str, colour: int, grip: Grip | None = None) -> Series:
        left, right = x - 0.001, x + 0.001
        return outline(
            [x, x, left, left, right, right, x],
            [0, -0.3, -0.3, -0.45, -0.45, -0.3, -0.3],
            label,
            colour,
            grip,
        )

    cathode, anode = _poles(polarity)
    crush = distance + spacing / 2
    waist = [crush - 0.002, crush, crush + 0.002]
    top, bottom = ([edge, -0.14 if crushed else edge, edge] for edge in (-0.08, -0.2))
    series = [
        Series(PLACES, np.where(crushed & (crush < PLACES), 0.0, along), "potential", colour=2),
        outline(
            [START, *waist, END, END, *waist[::-1], START, START],
            [-0.08, *top, -0.08, -0.2, *bottom, -0.2, -0.08],
            "",
            2,
        ),
        electrode(anode, "anode", 3),
        electrode(cathode, "cathode", 4),
        electrode(distance, "electrode 1", 0, Grip("distance")),
        electrode(distance + spacing, "electrode 2", 1, Grip("spacing", distance)),
    ]
    return Plot(
        Axis("Along the nerve", "m", limits=(START, END)),
        Axis("Negativity", "V", limits=(-0.5 * tallest, tallest)),
        series,
        "Drag electrodes 1 and 2.",
    )
