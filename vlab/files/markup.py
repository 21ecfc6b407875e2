"""A step's text as safe Markdown: emphasis, lists, tables, equations and diagrams; no HTML or links."""

import base64
import re
from collections.abc import Callable
from functools import cache
from html import escape, unescape
from typing import Any

from .diagrams import safe_svg
from .equations import equation_html

# Pandoc's rule, by which "$5 and $6" is money.
_EQUATION = re.compile(r"\$\$(.+?)\$\$|\$(?=\S)([^$]*[^$\s])\$(?!\d)", re.DOTALL)
_DIAGRAM = re.compile(r"^```svg[ \t]*\n(.*?)^```", re.DOTALL | re.MULTILINE)
_LONGEST = 100_000
Draw = Callable[[str], str]  # from a diagram's source to HTML


def _inline(state: Any, silent: bool) -> bool:
    source, at = state.src, state.pos
    if source[at] == "$" and (match := _EQUATION.match(source, at, state.posMax)):
        html, state.pos = equation_html(match[1] or match[2]), match.end()
    elif source[at] == "*" and at and re.fullmatch(r"\w\*{1,2}\w.?", source[at - 1 : at + 3], re.DOTALL):
        html = "**" if source[at + 1] == "*" else "*"  # a product or a power, as in I*R
        state.pos += len(html)
    else:
        return False
    if not silent:
        state.push("html_inline", "", 0).content = html
    return True


@cache
def _parser() -> Any:
    from markdown_it import MarkdownIt

    parser = MarkdownIt("zero").enable(["emphasis", "backticks", "list", "table", "fence", "newline"])
    parser.inline.ruler.before("emphasis", "equation", _inline)
    return parser


def _for_a_page(source: str) -> str:
    svg = base64.b64encode(safe_svg(source, "#1b1f24").encode()).decode()
    return f'<p><img alt="Diagram" width="360" src="data:image/svg+xml;base64,{svg}"></p>'


def html_of(text: str, draw: Draw = _for_a_page) -> str:
    if len(text) > _LONGEST:
        return f"<p>{escape(text)}</p>"
    parts = _DIAGRAM.split(text)
    pieces = (draw(part) if n % 2 else _parser().render(part) for n, part in enumerate(parts))
    return re.sub(
        r"<pre>.*?</pre>|\n", lambda found: found[0].strip() or " ", "".join(pieces), flags=re.DOTALL
    )


def plain(text: str) -> str:
    """One line, for a table or the terminal."""
    return " ".join(unescape(re.sub(r"<[^>]*>", "", html_of(text, lambda source: ""))).split())


def check(text: str) -> None:
    """Raises VlabError at a diagram that cannot be drawn."""
    for source in _DIAGRAM.findall(text):
        safe_svg(source, "black")
