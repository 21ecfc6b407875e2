"""The notebook's contents: notes, pictures, answers and results."""

import base64
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ..playback.outcome import Asked, Outcome
from ..recording.session import Session
from .questions import wording

Entry = dict[str, Any]  # "kind", and what a recording's log holds for that kind
KINDS = ("note", "picture", "answer", "result", "table")


def picture_entry(title: str, png: bytes, time: float | None = None) -> Entry:
    return {"kind": "picture", "title": title, "png": base64.b64encode(png).decode(), "time": time}


def latest(entries: Iterable[Entry]) -> list[Entry]:
    """With only the last try at each question of each attempt, and the last state of each table."""
    found: dict[object, Entry] = {}
    for number, each in enumerate(entries):
        is_try = each["kind"] == "answer" and each.get("attempt")
        key = (str(each["attempt"]), wording(each["question"])) if is_try else number
        found[("table", each["id"]) if each["kind"] == "table" else key] = each
    return list(found.values())


def entries_in(session: Session, until: float = float("inf")) -> list[Entry]:
    """The notebook that a recording holds, up to a position."""
    return latest(
        {"time": session.time_at(each.position), **each.body, "kind": each.kind}
        for each in session.entries(*KINDS)
        if each.position <= until
    )


class Notebook:
    def __init__(self) -> None:
        self.kept: list[Entry] = []  # notes, pictures, tables, and the answers of earlier attempts
        self.outcome: Outcome | None = None  # of the present attempt at a protocol
        self.student = ""  # the name or ID, as typed
        self._about: Mapping[str, str] = {}
        self._saved = self._handed_in = self._state()

    def begin(self, outcome: Outcome, about: Mapping[str, str]) -> None:
        """Follow another attempt, keeping the answers of the last."""
        self.kept = [*self.answers(), *self.own()]
        self.outcome, self._about = outcome, about
        self.student = about["typed"] or self.student

    def keep(self, entry: Entry) -> None:
        """A table takes the place of its earlier self, and one that was never filled makes way."""
        if entry["kind"] == "table":
            self.kept = [
                each
                for each in self.kept
                if each["kind"] != "table" or (each["rows"] and each["id"] != entry["id"])
            ]
        self.kept.append(entry)

    @property
    def table(self) -> Entry | None:
        """The one that is being worked on."""
        return next((each for each in reversed(self.kept) if each["kind"] == "table"), None)

    def own(self) -> list[Entry]:
        """All that is not an answer."""
        return [each for each in self.kept if each["kind"] != "answer"]

    def answers(self) -> list[Entry]:
        """Those of every attempt."""
        items = [*self.outcome.items, self.outcome.pending] if self.outcome else []
        given = (item for item in items if isinstance(item, Asked) and item.answer is not None)
        present = ({"kind": "answer", **self._about, **item._asdict()} for item in given)
        return latest([*(each for each in self.kept if each["kind"] == "answer"), *present])

    def last_attempt(self) -> list[Entry]:
        answers = self.answers()
        keys = ("attempt", "student")
        return [each for each in answers if all(each.get(key) == answers[-1].get(key) for key in keys)]

    def entries(self) -> Iterator[Entry]:
        yield from self.answers()
        for measured in self.outcome.measurements if self.outcome else ():
            yield {"kind": "result", "outcome": measured.as_data()}
        yield from self.own()

    def _state(self) -> object:
        own = [each for each in self.own() if each.get("rows", True)]
        return own, [each.get("tries") for each in self.answers()]

    @property
    def unsaved(self) -> bool:
        """Whether any of the user's own work is in no report or recording."""
        return self._state() != self._saved

    @property
    def is_due(self) -> bool:
        """Whether there are marked answers, and something that has not been handed in."""
        return any(each.get("tries") for each in self.answers()) and self._state() != self._handed_in

    def mark_saved(self, handed_in: bool = False) -> None:
        self._saved = self._state()
        if handed_in:
            self._handed_in = self._saved
