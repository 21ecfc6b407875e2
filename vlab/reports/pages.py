"""The one writer of pages, for `vlab run` and the notebook alike."""

import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from typing import Any

from ..engine.patch import Patch
from ..files import markup
from .settings import in_words

_NOTHING_FETCHED = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 62em; margin: 2em auto; padding: 0 1em; }
p { max-width: 46em; white-space: pre-line; } img { max-width: 100%; display: block; margin: 1em 0; }
table { border-collapse: collapse; margin: 1em 0; font-size: 14px; display: block; overflow-x: auto; }
th, td { text-align: left; vertical-align: top; padding: 0.25em 0.7em; border-bottom: 1px solid #d3d8de; }
.met { color: #00694b; font-weight: bold; } .missed { color: #a63a00; font-weight: bold; }
.differs { color: #6b5200; font-weight: bold; }
small { color: #525b67; }
"""


def answered(asked: Mapping[str, Any]) -> str:
    """An answer with its mark, from the form that results.json and recordings hold."""
    if asked["answer"] is None:
        return "(not answered)"
    mark = "" if asked.get("right") is None else "✓ " if asked["right"] else "✗ "
    tries = int(asked.get("tries") or 0)
    rows = str(asked["answer"]).count("; ") + 1
    shown = (
        f"A table of {rows} rows"
        if rows > 2 and re.match(r"-?\d[^;,]*, -?\d", asked["answer"])
        else asked["answer"]
    )
    return f"{mark}{shown}" + (f" ({tries} {'try' if tries == 1 else 'tries'})" if tries else "")


def html_answer(asked: Mapping[str, Any]) -> str:
    question = markup.html_of(str(asked["question"]), lambda diagram: "")
    return f"{question}<p><b>{escape(answered(asked))}</b></p>"


def html_table(rows: Sequence[Sequence[str]]) -> str:
    lines = (
        "".join(f"<{'td' if n else 'th'}>{escape(cell)}</{'td' if n else 'th'}>" for cell in row)
        for n, row in enumerate(rows)
    )
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def html_bench(patch: Patch, heading: str = "The bench at the start") -> str:
    items = "".join(f"<li>{escape(text)}</li>" for text in in_words(patch))
    return f"<h2>{heading}</h2><ul>{items}</ul><p><small>All other knobs are at their defaults.</small></p>"


def page(title: str, body: Iterable[str]) -> str:
    """A page that fetches nothing."""
    return (
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{escape(title)}</title>'
        f'<meta http-equiv="Content-Security-Policy" content="{_NOTHING_FETCHED}">'
        f"<style>{_STYLE}</style></head><body><h1>{escape(title)}</h1>\n"
    ) + "\n".join([*body, "</body></html>"])
