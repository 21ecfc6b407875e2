"""The knob that holds a model: one that comes with vlab, a cell file, or NeuroML with its includes."""

from functools import cache, lru_cache
from importlib.resources import files
from os import PathLike, fspath
from pathlib import Path

from ..core.errors import VlabError, unknown
from ..core.knobs import Written
from ..files.attachments import File, copy_of, is_shelved, shelve, source_of
from ..files.text import read_text
from .cell_file import read_cell
from .model import Model

SUFFIXES = (".cell", ".nml")
MAX_BYTES = 2_000_000


@cache
def shipped() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(str(files("vlab.cells") / "shipped")).glob("*.cell"))}


def is_neuroml(text: str) -> bool:
    return text.lstrip().startswith("<")


def text_of(value: str) -> str:
    return copy_of(value).read_text("utf-8", errors="replace")


@lru_cache(64)
def _model_in(text: str) -> Model:
    if not is_neuroml(text):
        return read_cell(text)
    from .neuroml.cell import read_neuroml

    return read_neuroml(text)


def model_of(value: str) -> Model:
    try:
        return _model_in(text_of(value))
    except VlabError as error:
        raise VlabError(error.problem, ", ".join(filter(None, (source_of(value), error.place)))) from None


def is_model(path: Path) -> bool:
    """Whether a file that is dropped on the window is meant for a cell."""
    return (
        path.name.lower().removesuffix(".txt").removesuffix(".xml").endswith(SUFFIXES)
    )  # as mail may rename it


class ModelFile(File):
    """Its value stands for the whole model, so that a recording of it needs nothing else."""

    default = "regular-spiking"
    is_small = True

    def is_built_in(self, given: str) -> bool:
        return source_of(given) in shipped()

    def read(self, given: object, unit: str) -> str:
        text = fspath(given) if isinstance(given, PathLike) else given
        if isinstance(text, str) and is_shelved(text):
            return text
        if isinstance(text, str) and (name := source_of(text) or str(ModelFile.default)) in shipped():
            return shelve(name, read_text(shipped()[name], MAX_BYTES).encode())
        if isinstance(text, str) and "\0" not in text and not Path(text).suffix and not Path(text).exists():
            raise unknown("cell", Path(text).name, shipped())
        return super().read(given, unit)

    def contents(self, path: Path) -> bytes:
        if is_neuroml(text := read_text(path, MAX_BYTES)):
            from .neuroml.includes import bundled

            return bundled(path)
        return text.encode()

    def saved(self, value: str, path: Path) -> Written:
        is_as_shipped = self.is_built_in(value) and self.read(source_of(value), "") == value
        return source_of(value) if is_as_shipped else super().saved(value, path)


def portable(value: str) -> tuple[str, bytes]:
    return source_of(value), copy_of(value).read_bytes()


def restored(source: str, data: bytes) -> str:
    return shelve(source, data)
