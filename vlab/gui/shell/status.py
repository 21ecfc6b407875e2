"""The status bar: the last message, progress while compiling, and the speed reached."""

import math

from PyQt6.QtWidgets import QProgressBar, QStatusBar

from ..state.workspace import Workspace
from ..widgets import Elided, label, not_none, tip


def times(factor: float) -> str:
    if math.isinf(factor):
        return "max"
    return (
        f"1/{1 / factor:.0f}×"
        if 0 < factor < 0.51
        else f"{factor:.3g}×"
        if factor > 1.5
        else f"{round(factor, 1):g}×"
    )


class Status(QStatusBar):
    def __init__(self) -> None:
        super().__init__()
        self.setSizeGripEnabled(False)
        self.message, self.recording, self.pace = Elided(), label(role="warning"), label()
        self.message.setAccessibleName("last message")
        self.message.setContentsMargins(6, 0, 0, 0)
        self.progress = QProgressBar()
        self.progress.setFixedSize(140, 12)
        self.progress.setTextVisible(False)
        self.progress.setAccessibleName("compiling")
        self.addWidget(self.message, 1)
        for widget in (self.recording, self.progress, self.pace):
            self.addPermanentWidget(widget)

    def say(self, text: str, warning: bool = False) -> None:
        self.message.setText(" ".join(text.split()))
        self.message.setToolTip(tip(text) if text else "")
        if self.message.objectName() != (role := "warning" if warning else ""):
            self.message.setObjectName(role)
            not_none(self.style()).polish(self.message)

    def warn(self, text: str) -> None:
        self.say(text, warning=True)

    def follow(self, space: Workspace) -> None:
        clock, activity = space.clock, space.runner.activity
        self.progress.setVisible(activity is not None)
        if activity:
            self.progress.setRange(0, activity[2] + 1)
            self.progress.setValue(activity[1] + 1)
            text = f"Preparing: {activity[0]} (slow only the first time)"
        elif clock.paused:
            text = "Paused"
        elif clock.behind:
            text = f"Cannot keep up: simulated time is slowed to {clock.factor:.2g}× real time"
        else:
            text = f"Running at {times(clock.factor if math.isinf(clock.speed) else clock.speed)} real time"
        self.pace.setText(f"{text}  ")
