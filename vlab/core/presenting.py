"""What benches, runs, results and files offer in a notebook. The work is done in `vlab.presenting`."""

from importlib import import_module
from typing import Any


def presented(how: str, thing: object, **options: Any) -> Any:
    """By name, since that package lies above everything that it presents, and is slow to import."""
    module, _, function = how.partition(".")
    return getattr(import_module(f"vlab.presenting.{module}"), function)(thing, **options)


class Presentable:
    def to_dataframe(self) -> Any:
        """As a pandas DataFrame, in SI."""
        return presented("frames.to_dataframe", self)

    def to_neo(self) -> Any:
        """As a neo Block, with a Segment for each sweep or trial."""
        return presented("blocks.to_neo", self)

    def plot(self, ax: Any = None) -> Any:
        """Draw it with matplotlib, and return the axes."""
        return presented("pictures.plot", self, ax=ax)

    def _repr_html_(self) -> str:
        return str(presented("pages.html", self))
