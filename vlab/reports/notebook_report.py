"""The notebook as a lab report."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from html import escape
from typing import Any

from ..core.units import show
from ..course.notebook import Entry, Notebook, picture_entry
from ..engine.patch import Patch
from .figures import figures
from .pages import answered, html_bench, html_table, page

PICTURE_WIDTH = 620


def _result_table(data: dict[str, Any]) -> str:
    if not data["rows"]:
        return ""
    first = data["rows"][0]
    heads = [*first["conditions"], *(name.replace("_", " ") for name in first["values"])]
    rows = [
        [*row["conditions"].values(), *(each["text"] for each in row["values"].values())]
        for row in data["rows"]
    ]
    return html_table([heads, *rows])


def entry_html(entry: Entry, width: int = PICTURE_WIDTH) -> str:
    """Entries may come from a file, so nothing in one is trusted."""
    when = "" if entry.get("time") is None else f"{show(float(entry['time']), 's')}: "
    if entry["kind"] == "picture":
        png = re.sub(r"[^A-Za-z0-9+/=]", "", str(entry["png"]))
        title = escape(when + str(entry["title"]))
        image = f'<img alt="{title}" width="{width}" src="data:image/png;base64,{png}">'
        return f"<p>{image}<br><small>{title}</small></p>"
    if entry["kind"] == "answer":
        question = " ".join(str(entry["question"]).split())
        return f"<p><b>{escape(question)}</b><br>{escape(answered(entry))}</p>"
    if entry["kind"] == "result":
        return f"<p><b>{escape(entry['outcome']['title'])}</b></p>{_result_table(entry['outcome'])}"
    return f"<p>{escape(when + str(entry['text']))}</p>"


def _with_figures(notebook: Notebook) -> Iterator[Entry]:
    measurements = iter(notebook.outcome.measurements if notebook.outcome else ())
    for entry in notebook.entries():
        yield entry
        if entry["kind"] == "result" and (measured := next(measurements, None)):
            from .png import png  # matplotlib is slow to load

            for figure in figures(measured, list(measured.rows)):
                yield picture_entry(measured.series.title, png(figure.panels))


def lab_report(title: str, notebook: Notebook, patch: Patch, earlier: Sequence[Entry] = ()) -> str:
    """The page for a notebook, after the `earlier` entries of a recording."""
    entries = [*earlier, *_with_figures(notebook)]
    students = dict.fromkeys(str(each["student"]) for each in entries if each.get("student"))
    about = escape(", ".join([*students, f"{datetime.now():%Y-%m-%d}"]))
    body = [f"<p>{about}</p>", *map(entry_html, entries), html_bench(patch, "The bench")]
    return page(title or "Lab report", body)
