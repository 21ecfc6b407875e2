"""Choosing the reader for a file."""

from os import PathLike

from ..core.errors import VlabError
from .take import Take

SUFFIXES = (".abf", ".atf", ".nwb", ".wav", ".mat", ".vlab", ".csv", ".tsv", ".txt", ".dat", ".xlsx")


def read(
    path: str | PathLike[str],
    *,
    time_unit: str = "",
    unit: str = "",
    sample_rate: float = 0.0,
    content: str = "auto",
) -> Take:
    """Read a file. The units and the rate are used where the file gives none."""
    raise VlabError("this kind of file cannot be read", str(path))
