"""A TOML file that can say on which line each of its keys stands."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from importlib.resources import files
from os import PathLike
from pathlib import Path
from typing import Any

from ..core.errors import VlabError, unknown
from .text import read_text

MAX_BYTES = 1_000_000
Keys = tuple[str | int, ...]
_KEY = r"""(?:[\w-]+|"[^"]*"|'[^']*')"""
_DOTTED = rf"{_KEY}(?:\s*\.\s*{_KEY})*"
_PLAIN = str.maketrans("“”„‟″«»\u00a0\u202f\u3000", '"' * 7 + "   ")


def shipped() -> dict[str, Path]:
    """The protocols that come with vlab, by name."""
    return {path.stem: path for path in sorted(Path(str(files("vlab.protocols"))).glob("*.toml"))}


def _parse(text: str, name: str) -> dict[str, Any]:
    lines = text.split("\n")
    # Word processors curl quotes. Only lines that fail are straightened, so prose keeps its own.
    for _ in range(max(5, min(len(lines), 20_000_000 // (len(text) + 1))) + 1):
        try:
            return tomllib.loads("\n".join(lines))
        except (RecursionError, ValueError) as error:
            message = (
                str(error)
                if isinstance(error, tomllib.TOMLDecodeError)
                else "a value is too deep or too long"
            )
        found = re.search(r"at line (\d+)", message)
        number = int(found[1]) if found else len(text.rstrip().split("\n"))
        line = lines[number - 1]
        plain = re.sub(r"(^\s*|[=\[,{]\s*)[‘’]|[‘’](?=\s*([,\]}=#]|$))", lambda m: (m[1] or "") + "'", line)
        lines[number - 1] = plain.translate(_PLAIN)
        if lines[number - 1] == line:
            break
    cause = re.sub(r" \(at .*", "", message)
    if "overwrite" in cause or "twice" in cause:
        remedy = "this key or table is given twice; keep one"
    elif "\\" in line:
        remedy = "put text that holds a backslash in 'single quotes'"
    else:
        remedy = 'write lines like duration = "0.5 ms", with straight quotes around text and quantities'
    raise VlabError(f"not valid TOML ({cause[0].lower()}{cause[1:]}); {remedy}", f"{name}, line {number}")


class Document:
    def __init__(self, text: str, name: str, folder: Path = Path()) -> None:
        self.text, self.name, self.folder = text, name, folder
        self.data = _parse(text, name)

    @classmethod
    def open(cls, source: str | PathLike[str]) -> "Document":
        """A file, or the shipped protocol of that name."""
        path = Path(source)
        try:
            is_file = path.is_file()
        except OSError:
            is_file = False
        if isinstance(source, str) and not is_file and re.fullmatch(r"[\w -]{1,100}", source):
            if source not in shipped():
                raise unknown("protocol or file", source, shipped())
            return cls(read_text(shipped()[source], MAX_BYTES), source)
        return cls(read_text(path, MAX_BYTES), str(source), path.parent)

    @cached_property
    def _lines(self) -> dict[Keys, int]:
        def split(dotted: str) -> list[str]:
            return [key.strip("\"'") for key in re.findall(_KEY, dotted)]

        found: dict[Keys, int] = {}
        counts: dict[Keys, int] = {}
        table: Keys = ()
        in_text = False
        for number, line in enumerate(self.text.split("\n"), 1):
            header = None if in_text else re.match(rf"\s*(\[\[?)\s*({_DOTTED})\s*\]\]?\s*(#|$)", line)
            if header:
                table = ()
                for depth, key in enumerate(keys := split(header[2]), 1):
                    table += (key,)
                    if depth == len(keys) and header[1] == "[[":
                        counts[table] = counts.get(table, -1) + 1
                    if table in counts:
                        table += (counts[table],)
                found.setdefault(table, number)
            elif not in_text and (pair := re.match(rf"\s*({_DOTTED})\s*=", line)):
                found.setdefault((*table, *split(pair[1])), number)
            in_text ^= (line.count('"""') + line.count("'''")) % 2 == 1
        return found

    def place(self, *keys: str | int, text: str = "") -> str:
        """The file and the line of a key, or of the nearest table around it, or of `text` after that."""
        line = next((self._lines[keys[:n]] for n in range(len(keys), 0, -1) if keys[:n] in self._lines), 0)
        if line and text:
            following = enumerate(self.text.split("\n")[line - 1 :], line)
            line = next((number for number, each in following if text in each), line)
        return f"{self.name}, line {line}" if line else self.name

    @contextmanager
    def at(self, *keys: str | int, text: str = "") -> Iterator[None]:
        """Add the file and line to errors. One that names a key of this table points at that key."""
        try:
            yield
        except VlabError as error:
            inner = (error.place.rpartition(".")[2],) if error.place and not text else ()
            raise type(error)(str(error), self.place(*keys, *inner, text=text)) from None
