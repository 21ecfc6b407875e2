"""The knob that holds a channel's scheme: one that comes with vlab, or a file."""

from functools import cache, lru_cache
from importlib.resources import files
from os import PathLike, fspath
from pathlib import Path

from ..core.errors import VlabError, unknown
from ..core.knobs import Written
from ..files.attachments import File, copy_of, is_shelved, shelve, source_of
from ..files.text import read_text
from .scheme_file import Scheme, read_scheme

SUFFIX = ".scheme"
MAX_BYTES = 50_000


@cache
def shipped() -> dict[str, Path]:
    folder = Path(str(files("vlab.cells") / "shipped"))
    return {path.stem: path for path in sorted(folder.glob(f"*{SUFFIX}"))}


@lru_cache(32)
def scheme_of(value: str) -> Scheme:
    try:
        return read_scheme(read_text(copy_of(value), MAX_BYTES))
    except VlabError as error:
        raise VlabError(error.problem, ", ".join(filter(None, (source_of(value), error.place)))) from None


def is_scheme(path: Path) -> bool:
    """Whether a file that is dropped on the window is meant for a patch clamp."""
    return SUFFIX in (each.lower() for each in path.suffixes[-2:])


class SchemeFile(File):
    default = "acetylcholine"
    is_small = True

    def is_built_in(self, given: str) -> bool:
        return source_of(given) in shipped()

    def read(self, given: object, unit: str) -> str:
        text = fspath(given) if isinstance(given, PathLike) else given
        if isinstance(text, str) and not is_shelved(text):
            if (name := source_of(text) or str(SchemeFile.default)) in shipped():
                return shelve(name, self.contents(shipped()[name]))
            if "\0" not in text and not Path(text).suffix and not Path(text).exists():
                raise unknown("scheme", Path(text).name, shipped())
        scheme_of(value := super().read(given, unit))
        return value

    def contents(self, path: Path) -> bytes:
        return read_text(path, MAX_BYTES).encode()

    def saved(self, value: str, path: Path) -> Written:
        is_as_shipped = self.is_built_in(value) and self.read(source_of(value), "") == value
        return source_of(value) if is_as_shipped else super().saved(value, path)
