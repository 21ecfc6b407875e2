"""The notebook's contents: notes, pictures, answers and results."""

import base64
from collections.abc import Iterator
from typing import Any

from ..playback.outcome import Asked, Outcome
from ..recording.session import Session

Entry = dict[str, Any]  # "kind", and what a recording's log holds for that kind
KINDS = ("note", "picture", "answer", "result")


def picture_entry(title: str, png: bytes, time: float | None = None) -> Entry:
    return {"kind": "picture", "title": title, "png": base64.b64encode(png).decode(), "time": time}


def entries_in(session: Session) -> list[Entry]:
    """The notebook that a recording holds."""
    return [
        {"time": session.time_at(each.position), **each.body, "kind": each.kind}
        for each in session.entries(*KINDS)
    ]


class Notebook:
    def __init__(self) -> None:
        self.kept: list[Entry] = []  # notes, pictures, and the answers of earlier attempts
        self.outcome: Outcome | None = None  # of the present attempt at a protocol
        self._student = ""
        self._safe = 0  # how many entries are in a report or a recording

    def begin(self, outcome: Outcome, student: str) -> None:
        """Follow another attempt, keeping the answers of the last."""
        self.kept += self.answers()
        self.outcome, self._student = outcome, student

    def answers(self) -> list[Entry]:
        """Those of the present attempt."""
        items = list(self.outcome.items) if self.outcome else []
        given = (item for item in items if isinstance(item, Asked) and item.answer is not None)
        return [{"kind": "answer", "student": self._student, **item._asdict()} for item in given]

    def entries(self) -> Iterator[Entry]:
        yield from (each for each in self.kept if each["kind"] == "answer")
        yield from self.answers()
        for measured in self.outcome.measurements if self.outcome else ():
            yield {"kind": "result", "outcome": measured.as_data()}
        yield from (each for each in self.kept if each["kind"] != "answer")

    @property
    def unsaved(self) -> bool:
        """Whether any of the user's own work is in no report or recording."""
        return len(self.kept) + len(self.answers()) > self._safe

    def mark_saved(self) -> None:
        self._safe = len(self.kept) + len(self.answers())
