"""The errors that users see. Each names the thing, the value and the remedy."""

import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager


class VlabError(ValueError):
    """Input that vlab cannot accept. Whatever it was meant for is left as it was."""

    def __init__(self, problem: str, place: str = "") -> None:
        super().__init__(f"{place}: {problem}" if place else problem)
        self.problem = problem
        self.place = place


class SimulationError(VlabError):
    """An instrument produced a number that is not finite, so the bench stopped."""


@contextmanager
def at(place: str) -> Iterator[None]:
    """Prefix errors with where they arose: `temperature` inside `axon` becomes `axon.temperature`."""
    try:
        yield
    except VlabError as error:
        joint = "." if re.fullmatch(r"[\w-]+", place) and "." not in error.place else ": "
        raise type(error)(error.problem, f"{place}{joint}{error.place}" if error.place else place) from None


def quoted(value: object) -> str:
    """A user's value as it appears in a message, cut to a readable length."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def unknown(what: str, name: object, known: Iterable[str], place: str = "") -> VlabError:
    """The error for a name that does not exist, offering the nearest one that does."""
    names = list(known)
    folded = {each.lower(): each for each in names}
    nearest = difflib.get_close_matches(str(name)[:100].lower(), folded, n=1, cutoff=0.5)
    if nearest:
        remedy = f"did you mean {folded[nearest[0]]!r}?"
    else:
        remedy = f"choose from {', '.join(names)}" if names else "there are none"
    return VlabError(f"unknown {what} {quoted(name)}; {remedy}", place)
