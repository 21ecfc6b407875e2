"""Finding the lesson of a recording, which holds the answers but never the key to them."""

from collections.abc import Sequence
from contextlib import suppress

from ...core.errors import VlabError
from ...course.catalogue import catalogue
from ...course.notebook import Entry
from ...course.questions import wording
from ...files.document import Document
from ...recording.session import Session
from .preferences import recent


def lesson_of(session: Session, entries: Sequence[Entry]) -> Document | None:
    """Among the files beside it, those opened lately, and the shipped ones."""
    asked = {wording(each["question"]) for each in entries if each["kind"] == "answer"}
    if not asked and not session.entries("step", "result"):
        return None
    beside = [str(path) for path in sorted(session.path.parent.glob("*.toml"))[:50]]
    named = [each["name"] for each in catalogue() if each["title"] == session.title]
    for source in [*(each for each in recent() if each.lower().endswith(".toml")), *beside, *named]:
        with suppress(VlabError, TypeError, AttributeError):
            data = (document := Document.open(source)).data
            questions = {wording(step.get("ask")) for step in data.get("steps", [])}
            if data.get("title", "") == session.title and questions and asked <= questions:
                return document
    return None
