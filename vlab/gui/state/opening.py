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
from .progress import progress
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
    content = on_bench(Document.open(source), Path(source).resolve() if Path(source).is_file() else None)
    if content.playing and (name := content.playing.name):  # at the question where it was left
        content.space.notebook.kept += progress().get(name, {}).get("notebook", [])
        content.space.notebook.mark_saved()
        go_on_with(content.playing)
    return content


def on_bench(document: Document, path: Path | None, steps: Document | None = None) -> Opened:
    """`steps` is the protocol to play, if it is not the bench's own."""
    space = Workspace(build(document), path)
    try:
        return Opened(space, playing_of(space, steps or document))
    except VlabError as error:  # the bench itself is sound, and may hold the user's work
        return Opened(space, problem=f"The bench is open, but its steps cannot be played. {error}")


def playing_of(space: Workspace, document: Document) -> Playing | None:
    protocol = Lesson(document)
    protocol.bench = space.bench
    if protocol.drawn and not space.patch.hides:
        space.apply(Set(protocol.drawn))
    return Playing(space, protocol) if protocol.actions else None


def go_on_with(playing: Playing | None, as_it_stands: bool = False) -> None:
    """Make ready to go on with the attempt that the notebook holds."""
    if playing and (answers := playing.space.notebook.last_attempt()):
        typed = str(answers[-1].get("typed") or answers[-1].get("student") or "")
        playing.space.notebook.student = playing.space.notebook.student or typed
        playing.as_it_stands = as_it_stands
        if playing.protocol.drawn:
            playing.load(playing.protocol.document, typed)
