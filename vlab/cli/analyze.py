"""The options of `vlab analyze`. The work is in `analyses`, which is imported only when one runs."""

from pathlib import Path
from typing import Annotated, Any

import typer

app = typer.Typer(help="Analyse a recording or a table.", no_args_is_help=True, rich_markup_mode=None)


def _text(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=True)


File = Annotated[Path, typer.Argument(help="ABF, ATF, NWB, WAV, MAT, .vlab, CSV, TSV, text or xlsx.")]
Second = Annotated[
    Path | None, typer.Argument(help="A second file, if the other channel is not in the first.")
]
Channel = Annotated[int | None, typer.Option(metavar="N", help="From 1. By default, the first that suits.")]
Sweep = Annotated[int | None, typer.Option(metavar="N", help="From 1. By default, all.")]
Level = Annotated[str, _text("VALUE", "A spike is a rise through this level.")]
Hysteresis = Annotated[str, _text("VALUE", "How far below the level a trace must go between spikes.")]
TimeUnit = Annotated[str, _text("UNIT", "Of times, where the file gives none: s, ms or us.")]
Unit = Annotated[str, _text("UNIT", "Of values, where the file gives none: mV, pA, or 1 for a pure number.")]
Rate = Annotated[str, _text("RATE", "Where the file gives no times, such as '20 kHz'.")]
Content = Annotated[str, _text("KIND", "What a table holds: auto, samples or 'spike times'.")]
Bin = Annotated[str, typer.Option("--bin", metavar="TIME", help="The width of a bin.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, in SI units, with every curve.")]
LEVEL = "-10 mV"


def _run(name: str, options: dict[str, Any]) -> None:
    from .analyses import run

    run(name, options)


@app.command()
def info(
    file: File,
    time_unit: TimeUnit = "",
    unit: Unit = "",
    sample_rate: Rate = "",
    content: Content = "auto",
    as_json: Json = False,
) -> None:
    """Say how a file is read, and list its channels."""
    _run("info", locals())


@app.command()
def spikes(
    file: File,
    level: Level = LEVEL,
    hysteresis: Hysteresis = "0",
    channel: Channel = None,
    sweep: Sweep = None,
    time_unit: TimeUnit = "",
    unit: Unit = "",
    sample_rate: Rate = "",
    content: Content = "auto",
    as_json: Json = False,
) -> None:
    """Count and time the spikes in each sweep."""
    _run("spikes", locals())


@app.command()
def intervals(
    file: File,
    width: Bin = "",
    level: Level = LEVEL,
    hysteresis: Hysteresis = "0",
    channel: Channel = None,
    sweep: Sweep = None,
    time_unit: TimeUnit = "",
    unit: Unit = "",
    sample_rate: Rate = "",
    content: Content = "auto",
    as_json: Json = False,
) -> None:
    """Give the mean, CV and histogram of the intervals between spikes."""
    _run("intervals", locals())


@app.command()
def spectrum(
    file: File,
    segment: Annotated[str, _text("TIME", "The length of a segment. By default, up to 4096 samples.")] = "",
    channel: Channel = None,
    sweep: Sweep = None,
    time_unit: TimeUnit = "",
    unit: Unit = "",
    sample_rate: Rate = "",
    content: Content = "auto",
    as_json: Json = False,
) -> None:
    """Give a signal's power spectral density, by Welch's method."""
    _run("spectrum", locals())


@app.command()
def correlogram(
    file: File,
    second: Second = None,
    span: Annotated[str, _text("TIME", "The longest lag.")] = "50 ms",
    width: Bin = "1 ms",
    channel: Channel = None,
    with_channel: Annotated[int | None, typer.Option(metavar="N", help="The other channel.")] = None,
    of_spikes: Annotated[bool, typer.Option("--spikes", help="Correlate the traces' spikes.")] = False,
    level: Level = LEVEL,
    hysteresis: Hysteresis = "0",
    sweep: Sweep = None,
    time_unit: TimeUnit = "",
    unit: Unit = "",
    sample_rate: Rate = "",
    content: Content = "auto",
    as_json: Json = False,
) -> None:
    """Correlate a signal or a spike train with itself or with another."""
    _run("correlogram", locals())


@app.command()
def sta(
    file: Annotated[Path, typer.Argument(help="The stimulus.")],
    second: Annotated[
        Path | None, typer.Argument(help="The spikes or the trace, if in another file.")
    ] = None,
    before: Annotated[str, _text("TIME", "How far to look back from each spike.")] = "20 ms",
    after: Annotated[str, _text("TIME", "How far to look on.")] = "5 ms",
    channel: Channel = None,
    with_channel: Annotated[
        int | None, typer.Option(metavar="N", help="The channel with the spikes.")
    ] = None,
    level: Level = LEVEL,
    hysteresis: Hysteresis = "0",
    sweep: Sweep = None,
    time_unit: TimeUnit = "",
    unit: Unit = "",
    sample_rate: Rate = "",
    content: Content = "auto",
    as_json: Json = False,
) -> None:
    """Give the spike-triggered average of a stimulus."""
    _run("sta", locals())


@app.command()
def probit(
    file: Annotated[Path, typer.Argument(help="A table of intensity, trials and responses.")],
    unit: Unit = "",
    as_json: Json = False,
) -> None:
    """Fit threshold and relative spread to counts of responses."""
    _run("probit", locals())
