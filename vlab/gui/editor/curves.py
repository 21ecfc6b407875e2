"""The steady states and time constants of a model's gates."""

from collections.abc import Sequence

import numpy as np
from PyQt6.QtWidgets import QTabWidget

from ...cells.model import Channel, Model, curves
from ...core.units import show
from ...core.views import Axis, Plot, Series
from ..displays.plots import PlotView
from ..state.workspace import Workspace
from ..widgets import holding, not_none, row

_BESIDE = 1.234567e-8  # a linoid rate is 0/0 at some round voltage
_VOLTAGES = np.linspace(-0.11, 0.06, 341) + _BESIDE
_CALCIUM = np.geomspace(1e-5, 1.0, 201)  # mM, which is mol/m³
_HELD = 0.0  # the voltage at which a gate is drawn against calcium


def gate_plots(model: Model, channels: Sequence[Channel], temperature: float) -> dict[str, tuple[Plot, Plot]]:
    """By what they are drawn against, "V" or "Ca". A gate that depends on both is in both."""
    plots = {}
    gates = [(f"{channel.name} {gate.name}", gate) for channel in channels for gate in channel.gates]
    for against in ("V", "Ca"):
        steadies, taus, held = [], [], ""
        for colour, (label, gate) in enumerate(gates):
            names = gate.steady.names | (gate.total.names if gate.total else set())
            if against not in names and (against == "Ca" or "Ca" in names):
                continue
            if against == "V":
                x, (steady, tau) = _VOLTAGES, curves(model, gate, _VOLTAGES, temperature)
            else:
                voltages = np.full_like(_CALCIUM, _HELD + _BESIDE)
                x, (steady, tau) = _CALCIUM, curves(model, gate, voltages, temperature, _CALCIUM)
            if {"V", "Ca"} <= names:
                held = "At resting calcium" if against == "V" else f"At {show(_HELD, 'V')}"
            steadies.append(Series(x, steady, label, colour=colour))
            if gate.total is not None:
                taus.append(Series(x, tau, label, colour=colour))
        if steadies:
            across = Axis("Voltage", "V") if against == "V" else Axis("Calcium", "mM", log=True)
            note = f"At {show(temperature, 'degC')}" if taus else "Instantaneous"
            plots[against] = (
                Plot(across, Axis("Steady state"), steadies, held),
                Plot(across, Axis("Time constant", "s", log=True), taus, note),
            )
    return plots


class Curves(QTabWidget):
    """The tabs show only while there are gates of both sorts."""

    def __init__(self, space: Workspace) -> None:
        super().__init__()
        self.setDocumentMode(True)
        self.views: dict[str, tuple[PlotView, PlotView]] = {}
        for against, title in (("V", "Against voltage"), ("Ca", "Against calcium")):
            pair = self.views[against] = PlotView(space, "steady state"), PlotView(space, "time constant")
            self.addTab(holding(row(*((view, 1) for view in pair))), title)

    def show_plots(self, plots: dict[str, tuple[Plot, Plot]]) -> None:
        empty = Plot(Axis("Voltage", "V"), Axis(""), note="No gates")
        plots = plots or {"V": (empty, empty)}
        for against, pair in plots.items():
            for view, plot in zip(self.views[against], pair, strict=True):
                view.show_plot(plot)
                view.legend.setVisible(bool(plot.series))  # even one curve needs its name
        not_none(self.tabBar()).setVisible(len(plots) > 1)
        if len(plots) == 1:
            self.setCurrentIndex(0 if "V" in plots else 1)
