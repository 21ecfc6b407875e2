"""The options of `vlab analyze`. The work is in `analyses`, which is imported only when one runs."""

from pathlib import Path
from typing import Annotated, Any

import typer

app = typer.Typer(help="Analyse a recording or a table.", no_args_is_help=True, rich_markup_mode=None)


def _text(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=True)


File = Annotated[Path, typer.Argument(help="A recording, a table or a workbook.")]
Second = Annotated[
    Path | None, typer.Argument(help="A second file, if the other channel is not in the first.")
]
Channel = Annotated[int | None, typer.Option(metavar="N", help="From 1. By default, the first that suits.")]
Sweep = Annotated[int | None, typer.Option(metavar="N", help="From 1. By default, all.")]
Level = Annotated[str, _text("VALUE", "A spike passes through this level. By default, -10 mV.")]
Slope = Annotated[
    str, _text("WAY", "rising or falling. By default rising, unless the trace rests on zero above the level.")
]
Hysteresis = Annotated[
    str, _text("VALUE", "How far a trace must swing for a spike. By default 10 mV, or half a small level.")
]
TimeUnit = Annotated[str, _text("UNIT", "Of times, where the file gives none: s, ms or us.")]
Unit = Annotated[str, _text("UNIT", "Of values, where the file gives none: mV, pA, or 1 for a pure number.")]
Rate = Annotated[str, _text("RATE", "Where the file gives no times, such as '20 kHz'.")]
Content = Annotated[
    str,
    _text("KIND", "What a table holds: auto, samples, 'spike times', 'spike times by rows' or intervals."),
]
Roles = Annotated[
    list[str] | None,
    typer.Option(
        metavar="COLUMN=ROLE", help="Such as 1=time, '2=signal (mV)' or Cell=neuron. May be repeated."
    ),
]
Sheet = Annotated[str, _text("NAME", "Of a workbook. By default, the first with numbers.")]
Picture = Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw it, as .png, .svg or .pdf.")]
Command = Annotated[int | None, typer.Option(metavar="N", help="The channel with the steps.")]
Start = Annotated[str, _text("TIME", "When the step begins in each sweep. By default it is found.")]
Stop = Annotated[str, _text("TIME", "When it ends.")]
Bin = Annotated[
    str, typer.Option("--bin", metavar="TIME", help="The width of a bin; in a correlogram, 1 ms by default.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, in SI units, with every curve.")]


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
    column: Roles = None,
    sheet: Sheet = "",
    plot: Picture = None,
    as_json: Json = False,
) -> None:
    """Say how a file is read, and list its channels."""
    _run("info", locals())


@app.command()
def spikes(
    file: File,
    level: Level = "",
    hysteresis: Hysteresis = "",
    slope: Slope = "",
    channel: Channel = None,
    sweep: Sweep = None,
    time_unit: TimeUnit = "",
    unit: Unit = "",
    sample_rate: Rate = "",
    content: Content = "auto",
    column: Roles = None,
    sheet: Sheet = "",
    plot: Picture = None,
    as_json: Json = False,
) -> None:
    """Count and time the spikes in each sweep."""
    _run("spikes", locals())


@app.command()
def intervals(
    file: File,
    width: Bin = "",
    level: Level = "",
    hysteresis: Hysteresis = "",
    slope: Slope = "",
    channel: Channel = None,
    sweep: Sweep = None,
    time_unit: TimeUnit = "",
    unit: Unit = "",
    sample_rate: Rate = "",
    content: Content = "auto",
    column: Roles = None,
    sheet: Sheet = "",
    plot: Picture = None,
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
    column: Roles = None,
    sheet: Sheet = "",
    plot: Picture = None,
    as_json: Json = False,
) -> None:
    """Give a signal's power spectral density, by Welch's method."""
    _run("spectrum", locals())


@app.command()
def correlogram(
    file: File,
    second: Second = None,
    span: Annotated[str, _text("TIME", "The longest lag.")] = "50 ms",
    width: Bin = "",
    channel: Channel = None,
    with_channel: Annotated[int | None, typer.Option(metavar="N", help="The other channel.")] = None,
    of_spikes: Annotated[bool, typer.Option("--spikes", help="Correlate the traces' spikes.")] = False,
    level: Level = "",
    hysteresis: Hysteresis = "",
    slope: Slope = "",
    sweep: Sweep = None,
    time_unit: TimeUnit = "",
    unit: Unit = "",
    sample_rate: Rate = "",
    content: Content = "auto",
    column: Roles = None,
    sheet: Sheet = "",
    plot: Picture = None,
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
    level: Level = "",
    hysteresis: Hysteresis = "",
    slope: Slope = "",
    sweep: Sweep = None,
    time_unit: TimeUnit = "",
    unit: Unit = "",
    sample_rate: Rate = "",
    content: Content = "auto",
    column: Roles = None,
    sheet: Sheet = "",
    plot: Picture = None,
    as_json: Json = False,
) -> None:
    """Give the spike-triggered average of a stimulus."""
    _run("sta", locals())


@app.command()
def fi(
    file: File,
    start: Start = "",
    stop: Stop = "",
    level: Level = "",
    hysteresis: Hysteresis = "",
    channel: Channel = None,
    with_channel: Command = None,
    time_unit: TimeUnit = "",
    unit: Unit = "",
    sample_rate: Rate = "",
    column: Roles = None,
    sheet: Sheet = "",
    plot: Picture = None,
    as_json: Json = False,
) -> None:
    """Give the firing rate against the current, for a family of current steps."""
    _run("fi", locals())


@app.command()
def iv(
    file: File,
    start: Start = "",
    stop: Stop = "",
    level: Level = "",
    hysteresis: Hysteresis = "",
    channel: Channel = None,
    with_channel: Command = None,
    time_unit: TimeUnit = "",
    unit: Unit = "",
    sample_rate: Rate = "",
    column: Roles = None,
    sheet: Sheet = "",
    plot: Picture = None,
    as_json: Json = False,
) -> None:
    """Give the current–voltage relation and input resistance, for a family of steps."""
    _run("iv", locals())


@app.command()
def probit(
    file: Annotated[Path, typer.Argument(help="A table of intensity, trials and responses.")],
    trials: Annotated[
        int,
        typer.Option(metavar="N", min=0, show_default=False, help="In each row, if the table does not say."),
    ] = 0,
    unit: Unit = "",
    column: Roles = None,
    sheet: Sheet = "",
    plot: Picture = None,
    as_json: Json = False,
) -> None:
    """Fit threshold and relative spread to counts of responses."""
    _run("probit", locals())
