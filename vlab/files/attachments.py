"""Files that instruments use. Each is copied when chosen, so it cannot change or vanish under a bench."""

import hashlib
import re
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from os import PathLike, fspath
from pathlib import Path

from ..core.errors import VlabError, quoted
from ..core.knobs import Control, Written
from .access import explained, patiently, side_files

MAX_BYTES = 500_000_000
_guard: ContextVar[Callable[[Path], object]] = ContextVar("guard", default=lambda path: None)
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


def marked(source: str, data: bytes) -> str:
    """The value of a File that stands for these contents."""
    return f"{source} #{hashlib.sha256(data).hexdigest()[:32]}"


def without_folder(value: str) -> str:
    """The same file, with no word of where it was. A path may be another system's."""
    return re.split(r"[/\\]", value)[-1]


@contextmanager
def guarded(check: Callable[[Path], object]) -> Iterator[None]:
    """Show each file to `check` before it is read from the disk. That may raise VlabError."""
    token = _guard.set(check)
    try:
        yield
    finally:
        _guard.reset(token)


def permitted(path: Path) -> None:
    _guard.get()(path)


def beside(value: str, path: Path) -> str:
    """How a bench file at `path` names a file: relatively where it can, so that the folder can be handed out.

    One that came out of a recording has no place yet, and is written to a folder next to `path`.
    """
    source, folder = Path(source_of(value)), path.absolute().parent
    if value and not (source.is_absolute() and source.exists()) and is_shelved(value):
        source = (
            folder
            / f"{path.stem} files"
            / value[-8:]
            / (without_folder(source_of(value)).lstrip(".") or "file")
        )
        with explained(source, "write"):
            source.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(copy_of(value), source)
    return value and (source.relative_to(folder) if source.is_relative_to(folder) else source).as_posix()


def shelve(source: str, data: bytes) -> str:
    """Keep a file's contents, and return the value of a File that stands for them."""
    value = marked(source, data)
    if not (copy := copy_of(value)).exists():
        with explained(copy, "write"):
            copy.with_name("draft").write_bytes(data)
            patiently(lambda: copy.with_name("draft").replace(copy))
    return value


class File(Control[str]):
    """A file, or "" for none. The value is its path and a digest of its contents; `copy_of` finds them."""

    default, is_compiled = "", False
    is_small = False  # so that a hand-in may hold it

    def read(self, given: object, unit: str) -> str:
        text = fspath(given) if isinstance(given, PathLike) else given
        if not isinstance(text, str) or "\0" in text:
            raise VlabError(f"{quoted(given)} is not the name of a file")
        if not text or is_shelved(text):
            return text
        path = Path(source_of(text)).expanduser().absolute()
        permitted(path)
        with explained(path, "read"):
            if path.stat().st_size > MAX_BYTES:
                raise VlabError(f"it is larger than {MAX_BYTES / 1e6:g} MB; save a part of it", str(path))
            if not path.is_file():
                raise VlabError("this is not a file; choose one", str(path))
            if any(each.exists() for each in side_files(path)[:2]):
                raise VlabError("it is still being recorded; close or recover it first", str(path))
            return shelve(str(path), self.contents(path))

    def contents(self, path: Path) -> bytes:
        return patiently(path.read_bytes)

    def is_built_in(self, given: str) -> bool:
        """Whether it names something that comes with vlab, and is no path."""
        return False

    def saved(self, value: str, path: Path) -> Written:
        """As the bench file at `path` names it."""
        return beside(value, path)

    def write(self, value: str, unit: str) -> Written:
        return value

    def show(self, value: str, unit: str) -> str:
        return Path(source_of(value)).name or "none"
