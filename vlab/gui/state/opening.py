"""From a file to what the window can hold."""

from pathlib import Path
from typing import NamedTuple

from ...core.errors import VlabError
from ...course.lesson import Lesson
from ...engine.benchfile import build
from ...engine.commands import Set
from ...files.document import Document
from ...recording.session import Session
from .playing import Playing
from .reviewing import Reviewing
from .workspace import Workspace


class Opened(NamedTuple):
    """What the window can hold: a bench, perhaps with a protocol to play or a recording to look through."""

    space: Workspace
    playing: Playing | None = None
    review: Reviewing | None = None
    problem: str = ""


def opened(source: str) -> Opened:
    """From a file, or the name of a shipped experiment."""
    if source.lower().endswith(".vlab"):
        review = Reviewing(Session(source))
        return Opened(review.space, review=review)
    return on_bench(Document.open(source), Path(source).resolve() if Path(source).is_file() else None)


def on_bench(document: Document, path: Path | None, steps: Document | None = None) -> Opened:
    """`steps` is the protocol to play, if it is not the bench's own."""
    space = Workspace(build(document), path)
    try:
        return Opened(space, _playing(space, steps or document))
    except VlabError as error:  # the bench itself is sound, and may hold the user's work
        return Opened(space, problem=f"The bench is open, but its steps cannot be played. {error}")


def _playing(space: Workspace, document: Document) -> Playing | None:
    protocol = Lesson(document)
    protocol.bench = space.bench
    if protocol.drawn and not space.patch.hides:
        space.apply(Set(protocol.drawn))
    return Playing(space, protocol) if protocol.actions else None
