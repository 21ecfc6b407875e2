"""The real program on an X screen of its own, worked by xdotool. Run as a script, it is that program.

Nothing goes into it but X events. It only tells where its controls are and what they say, as eyes would.
"""

import json
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

AVAILABLE = all(map(shutil.which, ("Xvfb", "xdotool", "openbox", "pdftotext")))


class Desktop:
    def __init__(self, environment, sight):
        self.environment, self._sight = environment, sight

    def x(self, *words):
        subprocess.run(["xdotool", *map(str, words)], env=self.environment, check=True, timeout=30)

    def look(self, wanted=lambda seen: True, what="the window"):
        """Wait for a fresh look that shows what is wanted, and return whatever `wanted` does."""
        began, seen = time.time(), {}
        while time.time() < began + 90:
            with suppress(OSError, ValueError, LookupError, StopIteration):
                seen = json.loads(self._sight.read_text())
                if seen["when"] > began + 0.1 and (found := wanted(seen)):
                    return found
            time.sleep(0.04)
        raise AssertionError(
            f"never saw {what}; in {seen.get('title')!r}: {seen.get('controls', {}).get('guide')}"
        )

    def control(self, name):
        return self.look(lambda seen: seen["controls"][name], name)

    def read(self, name, words=""):
        return self.look(
            lambda seen: words in (text := seen["controls"][name]["text"]) and text, f"{words} in {name}"
        )

    def window(self, title):
        self.look(lambda seen: title in seen["title"], title)

    def focus(self, name):
        self.look(lambda seen: seen["focus"] == name, f"the focus on {name}")

    def click(self, name, button=1):
        self.x("mousemove", *self.control(name)["middle"], "sleep", 0.05, "click", button)

    def drag(self, start, end):
        moves = [[round(a + (b - a) * n / 6) for a, b in zip(start, end, strict=True)] for n in range(1, 7)]
        self.x(
            "mousemove",
            start[0] + 1,
            start[1],
            "sleep",
            0.1,
            "mousemove",
            *start,
            "sleep",
            0.1,
            "mousedown",
            1,
        )
        self.x(*(word for move in moves for word in ("mousemove", *move, "sleep", 0.04)), "mouseup", 1)

    def keys(self, *keys):
        self.x("key", "--delay", 60, *keys)

    def enter(self, text):
        self.x("type", "--delay", 8, "--", text)
        self.keys("Return")


@contextmanager
def desktop(folder, *arguments):
    folder.mkdir(exist_ok=True)
    quiet = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    running = [subprocess.Popen(["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24"], **quiet)]
    try:
        environment = os.environ | {
            "DISPLAY": f":{running[0].stdout.readline().strip()}",
            "QT_QPA_PLATFORM": "xcb",
        }
        environment |= {"SIGHT": str(folder / "sight.json"), "QT_QPA_PLATFORMTHEME": ""}
        running.append(subprocess.Popen(["openbox"], env=environment, **quiet))
        running.append(subprocess.Popen([sys.executable, __file__, *arguments], env=environment))
        yield Desktop(environment, folder / "sight.json")
    finally:
        for process in reversed(running):
            process.terminate()
            process.communicate(timeout=60)


def sight(application):
    from PyQt6.QtCore import QPointF
    from PyQt6.QtWidgets import QMenu, QTableWidget, QWidget

    def text(widget):
        if isinstance(widget, QTableWidget):
            cells = [
                [widget.item(r, c) for c in range(widget.columnCount())] for r in range(widget.rowCount())
            ]
            return "\n".join("\t".join(cell.text() if cell else "" for cell in line) for line in cells)
        method = getattr(widget, "toPlainText", None) or getattr(widget, "text", None)
        return method() if callable(method) else ""

    def place(widget, point):
        point = widget.mapToGlobal(point)
        return [point.x(), point.y()]

    controls, front = {}, application.activeWindow()
    for top in sorted(application.topLevelWidgets(), key=lambda each: each is front):
        for each in top.findChildren(QWidget):
            name = each.accessibleName() or (
                text(each).replace("&", "") if each.inherits("QPushButton") else ""
            )
            hit = name and each.isVisible() and top.childAt(each.mapTo(top, each.rect().center()))
            if hit and (hit is each or each.isAncestorOf(hit)):
                controls[name] = {"middle": place(each, each.rect().center()), "text": text(each)}
            if name.endswith(" screen") and name in controls and each.trace and each.trace.size:
                top_of = int(each.trace.values(0).argmax())
                peak = (
                    each.framing.across(each.trace.times(top_of)),
                    each.framing.up(0, each.trace.values(0)[top_of]),
                )
                for key, point in {"peak": peak, "y2": (8, each.cursors.levels[1].value())}.items():
                    controls[name][key] = place(
                        each, each.mapFromScene(each.view.mapViewToScene(QPointF(*point)))
                    )
                controls[name]["fires"] = bool(each.trace.values(0)[top_of] > 0)
    for menu in (
        each for each in application.topLevelWidgets() if isinstance(each, QMenu) and each.isVisible()
    ):
        for action in menu.actions():
            middle = place(menu, menu.actionGeometry(action).center())
            controls[action.text().replace("&", "").partition("\t")[0]] = {"middle": middle, "text": ""}
    focus = application.focusWidget()
    return {
        "when": time.time(),
        "title": front.windowTitle() if front else "",
        "focus": focus.accessibleName() if focus else "",
        "controls": controls,
    }


def main():
    from PyQt6.QtCore import QTimer

    from vlab.cli.main import main
    from vlab.gui.app import Application

    application, timer, path = Application(["vlab"]), QTimer(), Path(os.environ["SIGHT"])

    def tell():
        path.with_suffix(".new").write_text(json.dumps(sight(application)))
        path.with_suffix(".new").replace(path)

    timer.timeout.connect(tell)
    timer.start(80)
    main()


if __name__ == "__main__":
    main()
