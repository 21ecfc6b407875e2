"""Choosing the reader for a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import numpy as np

from ..core.errors import VlabError
from ..files.access import explained, patiently
from .axon import read_abf, read_atf
from .given import Given
from .nwb import read_nwb
from .recordings import read_mat, read_vlab
from .tables.columns import as_take
from .tables.opening import text_table, workbook_table
from .tables.table import Table
from .take import Take
from .wav import read_wav

MAX_BYTES = 500_000_000
_READERS = {
    ".abf": read_abf,
    ".atf": read_atf,
    ".nwb": read_nwb,
    ".wav": read_wav,
    ".mat": read_mat,
    ".vlab": read_vlab,
}
SUFFIXES: tuple[str, ...] = (*_READERS, ".csv", ".tsv", ".txt", ".dat", ".xlsx")


@contextmanager
def _reading(path: Path) -> Iterator[None]:
    """Check a file, and put its name on whatever goes wrong in reading it."""
    with explained(path, "read"):
        size = path.stat().st_size
        if not path.is_file():
            raise VlabError("this is not a file; choose one", str(path))
        patiently(lambda: path.open("rb")).close()
    if not size:
        raise VlabError("the file is empty; save it again", str(path))
    if size > MAX_BYTES:
        raise VlabError(
            f"it is larger than the limit of {MAX_BYTES / 1e6:g} MB; save a part of it", str(path)
        )
    try:
        yield
    except VlabError as error:
        if error.place.startswith(str(path)):
            raise
        raise type(error)(error.problem, ", ".join(filter(None, (str(path), error.place)))) from None
    except MemoryError:
        raise VlabError("there is not enough memory for it; save a part of it", str(path)) from None
    except Exception as error:  # the formats' libraries raise every kind of error at a damaged file
        problem = f"it is damaged or is not a {path.suffix} file ({str(error)[:100]}); save or copy it again"
        raise VlabError(problem, str(path)) from error


def _table(path: Path, one_column: bool) -> Table:
    with path.open("rb") as file:
        zipped = file.read(4) == b"PK\3\4"
    if path.suffix.lower() in (".xls", ".ods", ".numbers") and (zipped or path.suffix.lower() != ".xls"):
        raise VlabError("this kind of spreadsheet cannot be read; save it as CSV or xlsx")
    return (workbook_table if zipped else text_table)(path, one_column)


@contextmanager
def table_in(path: Path) -> Iterator[Table]:
    """A table's columns as they stand. Errors raised while it is in use get the file's name."""
    with _reading(path):
        yield _table(path, one_column=False)


def read(
    path: str | PathLike[str],
    *,
    time_unit: str = "",
    unit: str = "",
    sample_rate: float = 0.0,
    content: str = "auto",
) -> Take:
    """Read a file. The units and the rate are used where the file gives none; unit "1" is a pure number.

    `content` says whether a table holds "samples" or "spike times", where "auto" does not tell.
    """
    path, given = Path(path), Given(time_unit, unit, sample_rate, content)
    with _reading(path):
        if reader := _READERS.get(path.suffix.lower()):
            take = reader(path, given)
        else:
            take = as_take(_table(path, content == "spike times" or sample_rate > 0), given)
        if not take.channels:
            raise VlabError("it holds no signal and no spike times; choose another file")
    gaps = [each.name for each in take.channels if not all(np.isfinite(one).all() for one in each.sweeps)]
    return Take(take.channels, f"{take.how} There are gaps in {', '.join(gaps)}.") if gaps else take
