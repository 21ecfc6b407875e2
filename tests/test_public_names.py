"""What a release has promised. A name may be added to the list on purpose, and never taken from it."""

import inspect
from pathlib import Path

import typer

import vlab
from vlab import plugin
from vlab.cli.main import app
from vlab.core.instrument import controls, declared
from vlab.core.parts import Button, Port, Readout
from vlab.files.schema import Table
from vlab.measurements import definition
from vlab.playback import protocol  # noqa: F401 (it defines the tables of a file)
from vlab.playback.steps import Text

PROMISED = Path(__file__).parent / "fixtures" / "public-names.txt"
METHODS = """__init__ add remove connect disconnect set turned get unit press
run reset trials first_events save source"""


def commands(command, path):
    yield f"command {path}", [flag for each in command.params for flag in each.opts]
    for name, each in getattr(command, "commands", {}).items():
        yield from commands(each, f"{path} {name}")


def offered():
    yield "vlab", vlab.__all__
    yield "vlab.plugin", plugin.__all__
    calls = [vlab.export, vlab.load, vlab.open_session, vlab.play, vlab.record]
    for call in calls + [getattr(vlab.Bench, name) for name in METHODS.split()]:
        yield f"call {call.__qualname__}", inspect.signature(call).parameters.keys() - {"self"}
    yield from commands(typer.main.get_command(app), "vlab")
    for table in {*Table.__subclasses__(), *Text.__subclasses__()} - {Text}:
        yield f"table {table.__name__}", [each.alias or key for key, each in table.model_fields.items()]
    for kind, cls in plugin.kinds().items():
        if cls.__module__.startswith("vlab."):
            parts = [name for sort in (Button, Port, Readout) for name in declared(cls, sort)]
            yield f"instrument {kind} {cls.__name__}", [*controls(cls), *parts]
    for name, each in definition.known().items():
        if each.function.__module__.startswith("vlab."):
            yield f"measurement {name}", [*each.defaults, *(f">{value}" for value in each.values)]


def test_the_public_names_are_those_promised():
    lines = (line.split(":") for line in PROMISED.read_text("utf-8").splitlines())
    promised = {(owner, name) for owner, names in lines for name in ["", *names.split()]}
    present = {(owner, name) for owner, names in offered() for name in ["", *names]}
    assert not promised - present, "programs and files written for a release use these"
    assert not present - promised, f"add these to {PROMISED.name} if they are to be kept for good"
