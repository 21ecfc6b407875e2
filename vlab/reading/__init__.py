"""Reading recordings and tables from files."""

from .formats import SUFFIXES, read
from .take import Channel, Take, Unstated

__all__ = ["SUFFIXES", "Channel", "Take", "Unstated", "read"]
