"""A protocol's outcome as files: results.json, tables, figures and a report that stands alone."""

import base64
import csv
import io
import json
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from importlib.metadata import version
from itertools import chain

from ..core import units
from ..engine.patch import Patch
from ..files import markup
from ..files.spreadsheets import as_text
from ..playback.outcome import Asked, Measured, Outcome, Said, Verdict, standing
from .figures import figures, table
from .pages import html_answer, html_bench, html_table, page


def _html_verdicts(verdicts: Sequence[Verdict]) -> str:
    rows = []
    for each in verdicts:
        style, sign = ("missed", "✗") if not each.passed else ("differs", "≠") if each.paper else ("met", "✓")
        mark = f'<td class="{style}">{sign}&nbsp;{standing(each._asdict())}</td>'
        aside = " ".join(filter(None, (each.paper and f"The paper has {each.paper}.", each.note)))
        cells = "".join(f"<td>{escape(text)}</td>" for text in (each.expected, each.found, each.source))
        rows.append(f"<tr>{mark}<td>{escape(each.claim)}<br><small>{escape(aside)}</small></td>{cells}</tr>")
    head = "<tr><th></th><th>Claim</th><th>Expected</th><th>Found</th><th>Source</th></tr>"
    return f"<table>{head}{''.join(rows)}</table>" if rows else ""


def _csv(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([as_text(cell) if cell == cell else "" for cell in row] for row in rows)
    return text.getvalue().encode("utf-8" if text.getvalue().isascii() else "utf-8-sig")


def _head(name: str, unit: str | None) -> str:
    return f"{name} ({units.si_name(unit)})" if unit and units.si_name(unit) else name


def _tables(measured: Measured) -> Iterator[tuple[str, bytes]]:
    """In SI: the values with their errors, and the points of the measured curves."""
    rows = measured.rows
    varied = [_head(key, each.unit) for key, each in rows[0].condition.varied.items()]
    places = [
        [each.value if each.unit is not None else each.text for each in row.condition.varied.values()]
        for row in rows
    ]
    names = measured.series.values
    heads = [
        _head(name + part, rows[0].value(name).unit)
        for name in names
        for part in ("", " error", " low", " high")
    ]
    lines = (
        [
            *place,
            *(
                n
                for name in names
                for value in [row.value(name)]
                for n in (value.value, value.error, *value.interval)
            ),
            row.result.note,
        ]
        for place, row in zip(places, rows, strict=True)
    )
    yield "values", _csv([[*varied, *heads, "note"], *lines])
    curves = [(place, row.result.plot) for place, row in zip(places, rows, strict=True) if row.result.plot]
    if curves:
        axes = [_head(axis.label, axis.unit) for axis in (curves[0][1].x, curves[0][1].y)]
        points = (
            [*place, series.label, *numbers]
            for place, plot in curves
            for series in plot.series
            for numbers in zip(
                *(each.tolist() for each in (series.middles, series.y, *(series.interval or ()))), strict=True
            )
        )
        yield (
            "curves",
            _csv(
                chain(
                    [[*varied, "series", *axes, "low", "high"]],
                    ([*line, "", ""][: len(varied) + 5] for line in points),
                )
            ),
        )


def _measured(measured: Measured, stem: str, files: dict[str, bytes]) -> str:
    from .drawing import drawn

    parts = [f"<h2>{escape(measured.series.title)}</h2>"]
    for figure in figures(measured):
        pictures = drawn(figure.panels, measured.series.step.apart, ("png", "svg"))
        files |= {f"{stem}-{figure.name}.{suffix}": data for suffix, data in pictures.items()}
        picture = pictures["png"]
        about = escape(f"{figure.panels[0].y.label} against {figure.panels[0].x.label.lower()}")
        parts.append(f'<img alt="{about}" src="data:image/png;base64,{base64.b64encode(picture).decode()}">')
    if measured.rows:
        files |= {f"{stem}-{name}.csv": data for name, data in _tables(measured)}
        values = html_table(table(measured)) if measured.series.values else ""
        parts.append(
            values
            if len(measured.rows) <= 10
            else f"<details><summary>All values</summary>{values}</details>"
        )
    return "".join(parts) + _html_verdicts(measured.verdicts)


def render(outcome: Outcome, patch: Patch) -> dict[str, bytes]:
    """Every file of the report, by name."""
    files = {"results.json": json.dumps(outcome.as_data(), indent=2, allow_nan=False).encode()}
    body, number = [], 0
    for item in outcome.items:
        if isinstance(item, Said):
            body.append(markup.html_of(item.text))
        elif isinstance(item, Asked):
            body.append(html_answer(item._asdict()))
        else:
            number += 1
            body.append(_measured(item, f"{number:02}-{item.series.step.measure}", files))
    about = f"Seed {outcome.seed}, step {units.show(patch.dt, 's')}, vlab {version('vlab')}. "
    about += (
        "± is a standard error; bars and bands are 95 % intervals; "
        "dashed lines are theory and dotted ones fits."
    )
    style = "met" if outcome.passed else "missed"
    head = f'<p class="{style}">{outcome.summary()}</p><p><small>{about}</small></p>'
    files["report.html"] = page(outcome.title or "vlab report", [head, *body, html_bench(patch)]).encode(
        errors="replace"
    )
    return files
