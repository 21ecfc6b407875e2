"""The notebook as a lab report."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from html import escape
from typing import Any

from ..core.units import show
from ..core.views import Plot
from ..course.notebook import Entry, Notebook, picture_entry
from ..course.questions import wording
from ..course.table import Table
from ..engine.patch import Patch
from ..measurements.wording import words_for
from .figures import figures
from .pages import html_answer, html_bench, html_table, page

PICTURE_WIDTH = 620


def _result_table(data: dict[str, Any]) -> str:
    if not data["rows"]:
        return ""
    first = data["rows"][0]
    heads = [*first["conditions"], *(words_for(name, data.get("measure", "")) for name in first["values"])]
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
        return html_answer(entry)
    if entry["kind"] == "table":
        table = Table.of(entry)
        return (
            html_table([[each.heading for each in table.columns], *table.cells()])
            if table.rows
            else "<p></p>"
        )
    if entry["kind"] == "result":
        return f"<p><b>{escape(entry['outcome']['title'])}</b></p>{_result_table(entry['outcome'])}"
    return f"<p>{escape(when + str(entry['text']))}</p>"


def _with_figures(entries: Sequence[Entry], notebook: Notebook) -> Iterator[Entry]:
    def picture(caption: str, panels: Sequence[Plot], stacked: bool = False) -> Entry:
        from .drawing import drawn  # matplotlib is slow to load

        return picture_entry(caption, drawn(panels, stacked)["png"])

    measurements = list(notebook.outcome.measurements if notebook.outcome else ())
    for entry in entries:
        yield entry
        if entry["kind"] == "table" and (table := Table.of(entry)).rows and table.can_plot:
            plot = table.plot()
            yield picture(f"{plot.y.label} against {plot.x.label}. {table.fit_in_words()}", [plot])
        elif entry["kind"] == "result" and "step" not in entry and measurements:
            measured = measurements.pop(0)
            for figure in figures(measured, list(measured.rows)):
                yield picture(measured.series.title, figure.panels, measured.series.step.apart)


def _score(entries: Sequence[Entry], out_of: int) -> list[str]:
    """As `vlab grade` counts: the last answer to each question, and the tries of all attempts."""
    answers = [each for each in entries if each["kind"] == "answer" and each.get("tries")]
    last = {wording(each["question"]): bool(each["right"]) for each in answers}
    tries = sum(int(each["tries"]) for each in answers)
    score = (
        f"{sum(last.values())} of {max(out_of, len(last))} right, in {tries} "
        f"{'try' if tries == 1 else 'tries'}"
    )
    return [score] * bool(answers)


def lab_report(
    title: str, notebook: Notebook, patch: Patch, earlier: Sequence[Entry] = (), out_of: int = 0
) -> str:
    """The page for a notebook, after the `earlier` entries of a recording."""
    entries = list(_with_figures([*earlier, *notebook.entries()], notebook))
    named = [str(each.get("typed") or each.get("student") or "") for each in entries]
    students = filter(None, dict.fromkeys([notebook.student, *named]))
    about = escape(" · ".join([*students, *_score(entries, out_of), f"{datetime.now():%Y-%m-%d}"]))
    body, attempt = [f"<p><b>{about}</b></p>"], None
    for entry in entries:
        if entry["kind"] == "answer":
            body += ["<h2>Another attempt</h2>"] * (attempt not in (None, entry.get("attempt")))
            attempt = entry.get("attempt")
        body.append(entry_html(entry))
    return page(title or "Lab report", [*body, html_bench(patch, "The bench")])
