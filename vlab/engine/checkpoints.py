"""The state of a bench at one moment, as arrays by name."""

from typing import Any

from numpy.typing import NDArray

Checkpoint = dict[str, NDArray[Any]]
