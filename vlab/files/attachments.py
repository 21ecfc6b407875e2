"""Files that instruments use. Each is copied when chosen, so it cannot change or vanish under a bench."""

import hashlib
import re
import tempfile
from functools import cache
from os import PathLike, fspath
from pathlib import Path

from ..core.errors import VlabError, quoted
from ..core.knobs import Control, Written
from .access import explained, patiently

MAX_BYTES = 500_000_000
_MARKED = re.compile(r"(.*) #([0-9a-f]{32})", re.DOTALL)


@cache
def _shelf() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="vlab-")


def source_of(value: str) -> str:
    """Where a file came from."""
    return match[1] if (match := _MARKED.fullmatch(value)) else value


def copy_of(value: str) -> Path:
    """Where to read it. Readers go by the suffix, so that is kept."""
    suffix = re.search(r"\.\w{1,8}$", source_of(value))
    return Path(_shelf().name, value[-32:] + (suffix[0] if suffix else ""))


def is_shelved(value: str) -> bool:
    return bool(_MARKED.fullmatch(value)) and copy_of(value).exists()


def shelve(source: str, data: bytes) -> str:
    """Keep a file's contents, and return the value of a File that stands for them."""
    value = f"{source} #{hashlib.sha256(data).hexdigest()[:32]}"
    if not (copy := copy_of(value)).exists():
        with explained(copy, "write"):
            copy.with_name("draft").write_bytes(data)
            patiently(lambda: copy.with_name("draft").replace(copy))
    return value


class File(Control[str]):
    """A file, or "" for none. The value is its path and a digest of its contents; `copy_of` finds them."""

    default = ""

    def read(self, given: object, unit: str) -> str:
        text = fspath(given) if isinstance(given, PathLike) else given
        if not isinstance(text, str) or "\0" in text:
            raise VlabError(f"{quoted(given)} is not the name of a file")
        if not text or is_shelved(text):
            return text
        path = Path(source_of(text)).expanduser().absolute()
        with explained(path, "read"):
            if path.stat().st_size > MAX_BYTES:
                raise VlabError(f"it is larger than {MAX_BYTES / 1e6:g} MB; save a part of it", str(path))
            if not path.is_file():
                raise VlabError("this is not a file; choose one", str(path))
            if path.with_name(f"{path.name}-wal").exists():
                raise VlabError("it is still being recorded; close or recover it first", str(path))
            return shelve(str(path), patiently(path.read_bytes))

    def write(self, value: str, unit: str) -> Written:
        return value

    def show(self, value: str, unit: str) -> str:
        return Path(source_of(value)).name or "none"
