"""The commands. Each imports what it needs when it runs, so that help is quick and only `open` loads Qt."""

import io
import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from ..core.errors import VlabError
from . import analyze

app = typer.Typer(
    help="A virtual electrophysiology laboratory. With no command, opens the window.",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.add_typer(analyze.app, name="analyze")
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is there.")]
Recording = Annotated[Path, typer.Argument(help="A .vlab recording.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


@app.callback(invoke_without_command=True)
def root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        import vlab

        print(f"vlab {vlab.__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        open_window()


@app.command("open")
def open_window(
    source: Annotated[str | None, typer.Argument(metavar="[NAME|FILE]", help="What to open.")] = None,
    screenshot: Annotated[
        Path | None, typer.Option(metavar="PNG", help="Run three seconds, save a picture and exit.")
    ] = None,
) -> None:
    """Open the window on an experiment or a file."""
    from ..gui import preflight

    preflight.begin(source)
    from ..gui.app import launch

    launch(source, screenshot)


@app.command("list")
def list_protocols(as_json: Json = False) -> None:
    """List the experiments that come with vlab."""
    from ..course.catalogue import catalogue

    entries = catalogue()
    if as_json:
        print(json.dumps(entries, indent=2))
        return
    width = max(len(entry["name"]) for entry in entries)
    for entry in entries:
        print(f"{entry['name']:{width}}  {entry['level']:12} {entry['minutes']:3} min  {entry['title']}")


@app.command()
def run(
    source: Annotated[str, typer.Argument(metavar="NAME|FILE", help="The protocol.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the results, report and recording.")],
    seed: Annotated[int | None, typer.Option(help="In place of the protocol's own.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KNOB=VALUE", help="Turn a knob first. May be repeated."),
    ] = None,
    student: Annotated[str, typer.Option(metavar="ID", help="Whose unknowns to draw.")] = "",
    overwrite: Overwrite = False,
) -> None:
    """Play a protocol without the window. The exit status is 1 if an expectation is missed."""
    from . import running

    raise typer.Exit(running.run(source, out, seed, settings or [], overwrite, student))


@app.command()
def grade(
    source: Annotated[str, typer.Argument(metavar="NAME|FILE", help="The protocol that was set.")],
    folder: Annotated[Path, typer.Argument(metavar="FOLDER|ZIP", help="The students' files.")],
    out: Annotated[Path, typer.Option(metavar="CSV", help="The table of answers.")] = Path("grades.csv"),
    gradebook: Annotated[
        Path | None, typer.Option(metavar="CSV", help="Also write a row for each student, with a total.")
    ] = None,
    canvas: Annotated[bool, typer.Option("--canvas", help="Give the gradebook Canvas's columns.")] = False,
    overwrite: Overwrite = False,
) -> None:
    """Set students' answers beside the true values. The exit status is 1 if a file could not be graded."""
    from . import marking

    raise typer.Exit(marking.grade(source, folder, out, overwrite, gradebook, canvas))


@app.command()
def replay(
    file: Recording,
    verify: Annotated[bool, typer.Option("--verify", help="Compare with the stored data.")] = False,
) -> None:
    """Simulate a recording again. The exit status is 1 if it is verified and differs."""
    from . import replaying

    raise typer.Exit(replaying.replay(file, verify))


@app.command()
def export(
    file: Recording,
    out: Annotated[Path, typer.Argument(help="Ending in .nwb, .csv, .mat, .wav, or .toml for a protocol.")],
    overwrite: Overwrite = False,
) -> None:
    """Write a recording in another format."""
    from . import replaying

    replaying.export(file, out, overwrite)


@app.command()
def recover(
    file: Recording,
    out: Annotated[Path | None, typer.Argument(help="By default, 'NAME recovered.vlab'.")] = None,
    overwrite: Overwrite = False,
) -> None:
    """Save what is intact of a damaged recording. The exit status is 1 if anything was lost."""
    from . import replaying

    raise typer.Exit(replaying.recover(file, out, overwrite))


@app.command("instruments")
def list_instruments(
    kind: Annotated[str | None, typer.Argument(help="One kind to describe.")] = None,
) -> None:
    """List the kinds of instrument, or give one's equations, knobs and ports."""
    from ..core import registry
    from ..reports import reference

    if kind:
        print(reference.reference(registry.find(kind)), end="")
        return
    for name, cls in sorted(registry.kinds().items()):
        print(f"{name:20} {reference.summary(cls)}")


@app.command("measurements")
def list_measurements() -> None:
    """List the measurements and theories that protocols can use, with their arguments."""
    from ..measurements.definition import known

    print("\n\n".join(each.described() for _, each in sorted(known().items())))


@app.command()
def shortcut(
    remove: Annotated[bool, typer.Option("--remove", help="Undo it.")] = False,
) -> None:
    """Put vlab in the desktop's menu, and have it open .vlab files."""
    from ..system import shortcuts

    if not remove:
        print(f"Added {shortcuts.add()}. Start vlab from the menu, or double-click a .vlab file.")
    elif entry := shortcuts.remove():
        print(f"Removed {entry}")
    else:
        print("There was no shortcut to remove")


@app.command()
def doctor() -> None:
    """Check the installation and say what to do about any fault."""
    from .doctor import examine

    raise typer.Exit(0 if examine() else 1)


def _with_command(arguments: list[str]) -> list[str]:
    """`vlab FILE` and `vlab NAME` mean `vlab open …`."""
    if not arguments or arguments[0].startswith("-") or arguments[0] in typer.main.get_group(app).commands:
        return arguments
    from ..files.document import shipped

    return ["open", *arguments] if arguments[0] in shipped() or Path(arguments[0]).suffix else arguments


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # Windows would give a file or a pipe its old code page, which lacks − and α.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    try:
        app(_with_command(sys.argv[1:]), prog_name="vlab")
    except VlabError as error:
        print(f"vlab: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print(
            "vlab: this computer has too little memory for that; ask for less time or fewer trials",
            file=sys.stderr,
        )
        sys.exit(2)
