"""The little of TeX that a lesson's equations need, as HTML that a browser and Qt both draw."""

import re
import unicodedata
from collections.abc import Iterator
from html import escape

_TOKEN = re.compile(r"\\(?:text|mathrm)\{[^{}]*\}|\\[A-Za-z]+|\\.|\S", re.DOTALL)
_SIGNS = dict(
    zip(
        [
            "times",
            "cdot",
            "pm",
            "approx",
            "propto",
            "le",
            "ge",
            "to",
            "infty",
            "sum",
            "int",
            "partial",
            "circ",
        ],
        "×·±≈∝≤≥→∞∑∫∂°",
        strict=True,
    )
)
_ACCENTS = {r"\bar": "\N{COMBINING MACRON}", r"\dot": "\N{COMBINING DOT ABOVE}"}
_WORDS = {"ln", "log", "exp", "sin", "cos", "tanh", "max", "min"}
_THIN = "\N{NARROW NO-BREAK SPACE}"


def _symbol(name: str) -> str:
    if name in _WORDS:
        return f"{_THIN}{name}{_THIN}"
    if name in ("left", "right") or not name.isalpha():
        return {",": _THIN, " ": " ", "left": "", "right": ""}.get(name, escape(name))
    try:
        case = "CAPITAL" if name[0].isupper() else "SMALL"
        return _SIGNS.get(name) or unicodedata.lookup(
            f"GREEK {case} LETTER {name.upper().replace('MBD', 'MD')}"
        )
    except KeyError:
        return escape(f"\\{name}")


def _bracketed(part: str) -> str:
    return f"({part})" if re.search(r"[+−/]", re.sub(r"<su[bp]>.*?</su[bp]>|<.*?>", "", part)) else part


def _next(tokens: Iterator[str], token: str | None = None) -> str:
    token = next(tokens, "") if token is None else token
    if token == "{":
        return _group(tokens)
    if token in ("^", "_"):
        tag = "sup" if token == "^" else "sub"
        return f"<{tag}>{re.sub('</?i>', '', _next(tokens))}</{tag}>"
    if token == r"\frac":
        # On one line, a fraction needs brackets to keep it from its neighbours.
        fraction = f"{_bracketed(_next(tokens))}{_THIN}/{_THIN}{_bracketed(_next(tokens))}"
        return f"[{fraction}]" if "(" in fraction else f"({fraction})"
    if token in _ACCENTS:
        return re.sub(r"(</i>)?$", _ACCENTS[token] + r"\1", _next(tokens), count=1)
    if token == r"\sqrt":
        return f"√({_next(tokens)})"
    if token.startswith("\\"):
        return (
            escape(token.partition("{")[2][:-1])
            if token.endswith("}") and len(token) > 2
            else _symbol(token[1:])
        )
    if token in ("=", "+", "<", ">"):
        return f" {escape(token)} "
    return f"<i>{token}</i>" if token.isalpha() else escape(token).replace("-", "−")


def _group(tokens: Iterator[str]) -> str:
    return "".join(_next(tokens, token) for token in iter(lambda: next(tokens, "}"), "}"))


def equation_html(tex: str) -> str:
    """What is not understood is shown as it was typed."""
    if len(tex) > 300:  # which also bounds the depth of nesting
        return escape(tex)
    html = _group(iter(_TOKEN.findall(tex))).replace("</i><i>", "")
    return re.sub(r"(?<=[>\w)\]])(−|[≈∝≤≥→×±])(?![^<]*</su)", r" \1 ", html).strip()
