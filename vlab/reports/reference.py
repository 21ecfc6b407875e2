"""An instrument's description in Markdown, for the window's help and the manual alike."""

import inspect
import re

from ..core.instrument import Instrument, Settings, controls, declared
from ..core.knobs import Choice, Knob, Level, Scale, Text
from ..core.parts import ANY, SIGNAL, Button, Output, Port, Readout
from ..files.attachments import File


def summary(cls: type[Instrument]) -> str:
    return " ".join((inspect.getdoc(cls) or "").split("\n\n")[0].split())


def _table(*rows: tuple[str, ...]) -> str:
    head, *body = ("| " + " | ".join(row) + " |" for row in rows)
    return "\n".join([head, "|---" * len(rows[0]) + "|", *body]) if body else ""


def reference(cls: type[Instrument]) -> str:
    settings = Settings.of(cls, {})
    cls = settings.cls
    knobs: list[tuple[str, ...]] = []
    for name, knob in controls(cls).items():
        span = ", ".join(knob.options) if isinstance(knob, Choice) else "on, off"
        if isinstance(knob, File):
            span = "a path"
        elif isinstance(knob, Text):
            span = "text"
        elif isinstance(knob, Knob):
            span = "in the signal's unit" if isinstance(knob, Level | Scale) else knob.span(settings.unit)
        knobs.append((f"`{name}`", knob.show(settings.values[name], settings.unit), span, knob.help))
    knobs += [(f"`{name}`", "", "button", each.help) for name, each in declared(cls, Button).items()]
    knobs += [(f"`{name}`", "", "read-out", each.help) for name, each in declared(cls, Readout).items()]
    words = {SIGNAL: "the signal's", ANY: "any", "": "number"}
    ports = [
        (
            f"`{name}`",
            "output" if isinstance(port, Output) else "input",
            words.get(port.unit, port.unit),
            port.help,
        )
        for name, port in declared(cls, Port).items()
    ]
    sections = [
        f'## {cls.title}\n\n`kind = "{cls.kind}"`',
        re.sub(r"\n{3,}", "\n\n", inspect.getdoc(cls) or ""),
        _table(("Knob", "Default", "Range", "Meaning"), *knobs),
        _table(("Port", "Direction", "Unit", "Meaning"), *ports),
    ]
    return "\n\n".join(filter(None, sections)) + "\n"
