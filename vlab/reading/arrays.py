"""NumPy's and MATLAB's arrays, which are read as the columns of a table. Nothing is unpickled."""

import math
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ..core.errors import VlabError
from .given import Given
from .headings import Heading, heading
from .tables.dialect import MAX_COLUMNS
from .tables.table import Column, Table
from .take import listed, refuse_too_many

_RATES = ("fs", "srate", "samplerate", "sample_rate", "samplingrate", "sampling_rate")


def _leaves(name: str, value: Any, depth: int = 0) -> Iterator[tuple[str, Any]]:
    """Structures and records, taken apart."""
    fields = (
        value.keys() if isinstance(value, Mapping) else getattr(getattr(value, "dtype", None), "names", None)
    )
    if fields and depth < 4:
        for field in fields:
            yield from _leaves(field, value[field], depth + 1)
    else:
        yield name, value


def _as_table(variables: Mapping[str, Any], given: Given, how: str) -> Table:
    found, others = list[tuple[Heading, Any]](), []
    for name, value in _leaves("", variables):
        array = np.squeeze(np.asarray(value)) if isinstance(value, np.ndarray | float | int) else np.array("")
        if array.dtype.kind not in "fiub" or array.ndim > 2:
            others.append(name)
        elif array.ndim == 0 and name.lower() in _RATES and array > 0 and not given.sample_rate:
            given.sample_rate = float(array)
            given.used.add("sample_rate")
            given.remark(f"{name} is taken for the sample rate, in Hz.")
        elif array.ndim == 0 or not array.size:
            others.append(name)
        elif array.ndim == 1:
            found.append((heading(name), array))
        else:
            series = array if array.shape[0] < array.shape[1] else array.T
            if len(series) > MAX_COLUMNS:
                raise VlabError(
                    f"{name or 'it'} has more than the limit of {MAX_COLUMNS:,} columns; save a part"
                )
            stem = heading(name)
            names = (f"{stem.name} {n}" * (len(variables) > 1) for n in range(1, len(series) + 1))
            found += [(Heading(each, stem.unit), column) for each, column in zip(names, series, strict=True)]
    if not found:
        raise VlabError("it holds no row or table of numbers; save the samples as one")
    longest = max(len(values) for _, values in found)
    refuse_too_many(longest * len(found))
    if others:
        given.remark(f"Left out for not being a row or table of numbers: {listed(others)}.")
    columns = [
        Column(head, n, np.append(np.asarray(values, np.float64), np.full(longest - len(values), np.nan)))
        for n, (head, values) in enumerate(found, 1)
    ]
    return Table(columns, np.arange(1, longest + 1, dtype=np.int32), how)


def numpy_table(path: Path, given: Given) -> Table:
    try:
        if not zipfile.is_zipfile(path):
            # Mapped, so that a header cannot ask for more memory than the file has.
            return _as_table({"": np.load(path, mmap_mode="r", allow_pickle=False)}, given, "NumPy array")
        with zipfile.ZipFile(path) as archive:
            refuse_too_many(sum(each.file_size for each in archive.infolist()) // 8)
        with np.load(path, allow_pickle=False) as arrays:
            return _as_table(dict(arrays), given, "NumPy arrays")
    except ValueError as error:
        if isinstance(error, VlabError) or not ("pickle" in str(error).lower() or "objects" in str(error)):
            raise
        raise VlabError(
            "it is damaged, or holds Python objects, which are not safe to load; save plain arrays of numbers"
        ) from None


def matlab_table(path: Path, given: Given) -> Table:
    import h5py

    variables: dict[str, Any] = {}
    if h5py.is_hdf5(path):
        with h5py.File(path, "r") as file:
            sets: dict[str, Any] = {}
            file.visititems(
                lambda name, each: sets.update({name: each}) if isinstance(each, h5py.Dataset) else None
            )
            refuse_too_many(sum(each.size for each in sets.values()))
            for name, each in sets.items():
                if not name.startswith("#"):
                    is_text = each.attrs.get("MATLAB_class") == b"char" or "MATLAB_empty" in each.attrs
                    variables[name.rpartition("/")[2]] = "" if is_text else np.asarray(each).T
    else:
        from scipy.io import loadmat, whosmat

        refuse_too_many(sum(math.prod(shape) for _, shape, _ in whosmat(path)))
        loaded: Any = loadmat(path, simplify_cells=True)
        variables = {name: each for name, each in loaded.items() if not name.startswith("__")}
    if "datastart" in variables:
        raise VlabError("LabChart's MAT files run their channels together; export it from LabChart as text")
    return _as_table(variables, given, "MATLAB variables")
