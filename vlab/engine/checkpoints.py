"""The state of a bench at one moment, as arrays by name."""

from typing import Any

from numpy.typing import NDArray

from ..core.errors import VlabError

Checkpoint = dict[str, NDArray[Any]]


def fitting(saved: Checkpoint, key: str, fresh: NDArray[Any]) -> NDArray[Any] | None:
    """What was saved of some state, if anything. It has the fresh one's shape, unless that grows."""
    if (value := saved.get(key)) is None:
        return None
    shaped = value.shape == fresh.shape if fresh.size else value.ndim == fresh.ndim
    if not shaped or value.dtype.kind not in "biufc" or (value.dtype.kind == "c") > (fresh.dtype.kind == "c"):
        raise VlabError(f"the saved state of {key} does not fit its knobs")
    return value
