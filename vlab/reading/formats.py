"""Choosing the reader for a file."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from ..core import units
from ..core.errors import VlabError, quoted
from ..files.access import explained, patiently
from .acquisition import BY_NEO, read_acq, read_by_neo, read_igor
from .arrays import matlab_table, numpy_table
from .axon import read_abf, read_atf
from .given import Given
from .nwb import read_nwb
from .recordings import is_our_mat, read_mat, read_vlab
from .tables import by_rows, exports
from .tables.columns import as_take
from .tables.opening import lines_of
from .tables.table import Table, parse
from .take import Take, listed
from .wav import read_wav

MAX_BYTES = 500_000_000
_READERS = {
    ".abf": read_abf,
    ".atf": read_atf,
    ".nwb": read_nwb,
    ".wav": read_wav,
    ".vlab": read_vlab,
    ".acq": read_acq,
    ".ibw": read_igor,
    ".pxp": read_igor,
} | dict.fromkeys(BY_NEO, read_by_neo)
_ARRAYS = {".mat": matlab_table, ".npy": numpy_table, ".npz": numpy_table}
SUFFIXES: tuple[str, ...] = (*_READERS, *_ARRAYS, ".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".ods")
_CLOSED = {
    ".smrx": "only CED's own library reads 64-bit Spike2 files; export it as 32-bit .smr, or as text",
    ".adicht": "only LabChart reads its own files; export it as LabChart text",
    ".numbers": "Apple's Numbers files cannot be read; export it as CSV or xlsx",
    ".pkl": "a pickle can run any code, so vlab does not load one; save the arrays with numpy.save",
}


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
    if problem := _CLOSED.get(path.suffix.lower()):
        raise VlabError(problem, str(path))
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


def _content(path: Path, given: Given, as_it_stands: bool = False) -> Table | Take:
    suffix = path.suffix.lower()
    if reader := read_mat if suffix == ".mat" and is_our_mat(path) else _READERS.get(suffix):
        return reader(path, given)
    if suffix in _ARRAYS:
        return _ARRAYS[suffix](path, given)
    with lines_of(path, given) as (probe, lines, source):
        if export := exports.reader_for(probe):
            return export(lines, given)
        if not as_it_stands and by_rows.recognises(probe, given):
            return by_rows.read(probe, lines, given, source)
        table = parse(
            lines, one_column=given.content in ("spike times", "intervals") or given.sample_rate > 0
        )
    # A workbook's separators are ours, and not the file's.
    how = table.how if source.startswith("Text") else re.sub(r"^.*?(?=(no )?header)", "", table.how)
    return table._replace(how=f"{source}, {how}")


@contextmanager
def table_in(path: Path, given: Given) -> Iterator[Table]:
    """A table's columns as they stand. Errors raised while it is in use get the file's name."""
    with _reading(path):
        if not isinstance(table := _content(path, given, as_it_stands=True), Table):
            raise VlabError("this is a recording, and not a table; choose a table")
        yield table


def roles_in(text: str) -> dict[str | int, str]:
    """Columns' roles as they are typed: "1=time; Vm=signal (mV)"."""
    pairs = [each.rpartition("=") for each in text.split(";") if each.strip()]
    for column, _, role in pairs:
        if not column.strip():
            raise VlabError(
                f"{quoted(role)} names no column; write its number or heading first, as in 2=signal"
            )
    return {column.strip(): role.strip() for column, _, role in pairs}


def read(
    path: str | PathLike[str],
    *,
    time_unit: str = "",
    unit: str = "",
    sample_rate: float | str = 0.0,
    content: str = "auto",
    columns: Mapping[str | int, str] | None = None,
    sheet: str = "",
) -> Take:
    """Read a file. The units and the rate are used where the file gives none; unit "1" is a pure number.

    `content` says whether a table holds "samples", "spike times", "spike times by rows" or "intervals",
    and `columns` gives roles to columns, by number or heading.
    """
    rate = sample_rate if isinstance(sample_rate, float) else units.to_si(sample_rate, "Hz")
    path, given = Path(path), Given(time_unit, unit, rate, content, columns or {}, sheet)
    with _reading(path):
        take = as_take(found, given) if isinstance(found := _content(path, given), Table) else found
        if not take.channels:
            raise VlabError(
                " ".join(["it holds no signal and no spike times; choose another file.", *given.remarks])
            )
    if gaps := [
        each.name for each in take.channels if not all(np.isfinite(one).all() for one in each.sweeps)
    ]:
        given.remark(f"There are gaps in {listed(gaps)}.")
    unused = given.unused()
    return replace(take, how=" ".join([take.how, *given.remarks, *unused.values()]), unused=tuple(unused))
