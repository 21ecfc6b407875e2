"""The HTML that a notebook shows. Every text is escaped."""

import math
from collections.abc import Iterable, Sequence
from html import escape

from ..core import units
from ..core.instrument import controls
from ..core.units import EVENTS
from ..engine.bench import Bench
from ..engine.runs import Run
from ..measurements.results import Result
from ..reading import Take
from .traces import Recorded

_LEFT = ' style="text-align: left"'


def _page(title: str, heads: Sequence[str], rows: Iterable[Sequence[str]], note: str = "") -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        return f"<tr>{''.join(f'<{tag}{_LEFT}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    parts = (
        title and f"<p><b>{escape(title)}</b></p>",
        body and f"<table><thead>{line('th', heads)}</thead><tbody>{body}</tbody></table>",
        note and f"<p>{escape(note)}</p>",
    )
    # The classes keep a notebook from reading $...$ in a user's text as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def of_bench(bench: Bench) -> str:
    """The knobs on the front of each panel, and any other that is hidden or has been turned."""
    patch, rows = bench.patch, []
    for name, settings in patch.instruments.items():
        usual = settings.of(settings.cls, {}).values
        knobs = [
            f"{key} {patch.shown(f'{name}.{key}')}"
            for key, knob in controls(settings.cls).items()
            if knob.main or key in settings.hidden or settings.values[key] != usual[key]
        ]
        cables = [f"{a} → {b}" for a, b in patch.cables if a.startswith(f"{name}.")]
        rows.append((name, settings.cls.title, ", ".join(knobs), ", ".join(cables)))
    note = (
        f"At {units.show(bench.time, 's')}, in steps of {units.show(bench.dt, 's')}, with seed {bench.seed}."
    )
    return _page(bench.title or "Bench", ("Name", "Instrument", "Knobs", "Cables"), rows, note)


def of_result(result: Result) -> str:
    rows = [
        (
            name,
            str(value),
            " to ".join(units.show(end, value.unit) for end in value.interval)
            if all(map(math.isfinite, value.interval))
            else "",
        )
        for name, value in result.values.items()
    ]
    curve = f"{result.plot.y.label} against {result.plot.x.label}" if result.plot else ""
    return _page(curve, ("Name", "Value", "95 % interval"), rows, result.note)


def html(thing: Recorded) -> str:
    """From what is known without reading the samples, since a recording may be too long to hold."""
    if isinstance(thing, Take):
        rows = [
            (
                each.name,
                each.unit,
                f"{len(each.sweeps):,}",
                f"{sum(map(len, each.sweeps)):,}",
                units.show(each.dt, "s") if each.dt else "",
            )
            for each in thing.channels
        ]
        return _page("", ("Channel", "Unit", "Sweeps", "Values", "Step"), rows, thing.how)
    span = f"{units.show(thing.length * thing.dt, 's')} in steps of {units.show(thing.dt, 's')}"
    if not isinstance(thing, Run):
        return _page(
            thing.title or thing.path.name, ("Output", "Unit"), thing.units.items(), f"{span}. {thing.caveat}"
        )
    title = f"A run of {span}" if thing.trials is None else f"{len(thing.trials):,} × {span}"
    held = [(name, _summary(thing, name)) for name in thing.units if name in thing]
    return _page(title, ("Output", "Holds"), held)


def _summary(run: Run, name: str) -> str:
    values, unit = run[name], run.units[name]
    if unit == EVENTS:
        count = len(values) if run.trials is None else sum(map(len, values))
        return f"{count:,} event{'s' * (count != 1)}"
    if not values.size:
        return "nothing"
    return f"{units.show(values.min(), unit)} to {units.show(values.max(), unit)}"
