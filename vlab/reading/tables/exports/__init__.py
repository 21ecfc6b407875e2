"""The text that acquisition programs and oscilloscopes export, with names, units and rates in its header."""

from collections.abc import Callable, Iterator

from ...given import Given
from ...take import Take
from . import backyard_brains, biopac, labchart, neuron, oscilloscopes, spike2

Reader = Callable[[Iterator[str], Given], Take]


def reader_for(probe: list[str]) -> Reader | None:
    """By a file's first lines."""
    for module in (labchart, biopac, spike2, backyard_brains, neuron, oscilloscopes):
        if module.recognises(probe):
            reader: Reader = module.read
            return reader
    return None
