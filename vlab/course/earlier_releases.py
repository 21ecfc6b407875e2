"""A lesson as it was for a student who used an earlier release, so that their hand-in keeps its marks.

The folders named after a release, beside the shipped lessons and cells, hold those that changed after it.
"""

from functools import lru_cache
from pathlib import Path

from ..cells import files as cell_files
from ..core.instrument import Release
from ..core.registry import as_it_was
from ..files.document import MAX_BYTES, Document, shipped
from ..files.text import read_text


def _as_released(path: Path, release: Release) -> Path:
    """The shipped file that this release had in place of the present one."""
    copies = {
        tuple(map(int, copy.parent.name.split("."))): copy for copy in path.parent.glob(f"*.*/{path.name}")
    }
    last_releases = [last for last in copies if last >= release]
    return copies[min(last_releases)] if last_releases else path


def _use_released_cells(data: object, release: Release) -> None:
    """Replace each shipped cell's name, wherever a lesson gives one to a `file` knob."""
    if isinstance(data, list):
        for item in data:
            _use_released_cells(item, release)
    elif isinstance(data, dict):
        for key, value in data.items():
            present = cell_files.shipped().get(value) if isinstance(value, str) else None
            if present and key.rpartition(".")[2] == "file" and _as_released(present, release) != present:
                data[key] = str(_as_released(present, release))
            _use_released_cells(value, release)


@lru_cache(4)
def as_played_in(document: Document, release: Release) -> Document:
    """The lesson with the models of that release; and with its words too, if it comes with vlab."""
    text = document.text
    present = shipped().get(Path(document.name).stem)
    if present and text == read_text(present, MAX_BYTES):
        text = read_text(_as_released(present, release), MAX_BYTES)
    earlier = Document(text, document.name, document.folder)
    for knobs in earlier.data["instruments"].values():
        knobs |= as_it_was(knobs.get("kind"), knobs, release)
    _use_released_cells(earlier.data, release)
    return document if earlier.data == document.data else earlier
