"""Reading text as people save it."""

import codecs
from pathlib import Path

from ..core.errors import VlabError
from .access import explained, patiently

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(data: bytes) -> str:
    """What a file marks or shows its encoding to be. Windows-1252 is what Notepad calls ANSI."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for zeros, others, encoding in (
        (head[1::2], head[::2], "utf-16-le"),
        (head[::2], head[1::2], "utf-16-be"),
    ):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) <= len(others) / 20:
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_text(path: Path, limit: int) -> str:
    with explained(path, "read"), patiently(lambda: path.open("rb")) as file:
        data = file.read(limit + 1)
    if data.startswith(b"SQLite format 3"):
        raise VlabError(
            "this is a recording, not a text file; use `vlab open`, `replay` or `export` on it", str(path)
        )
    if len(data) > limit:
        raise VlabError(f"the file is larger than the limit of {limit / 1e6:g} MB", str(path))
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text or text.startswith("{\\rtf"):
        raise VlabError("this is not a plain text file; save it as plain text in UTF-8", str(path))
    return (
        text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    )
