"""Grading a class: students' answers beside the true values, and the gradebook."""

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ..core.errors import VlabError
from ..files.access import refuse_existing, replacing
from ..files.document import Document
from ..files.spreadsheets import csv_text
from . import gradebook
from .marking import Script, questions_of, scripts
from .submissions import submissions

COLUMNS = ("question", "answer", "value", "true value", "unit", "error (%)", "right", "tries")


class Graded(NamedTuple):
    title: str
    out_of: int
    scripts: list[Script]
    book: list[tuple[gradebook.Row, Script]]

    def answers(self) -> Iterable[Sequence[object]]:
        yield ("file", "student", *COLUMNS, "problem")
        for script in self.scripts:
            for line in script.lines or [{}]:
                problem = "; ".join(filter(None, [str(line.get("problem", "")), *script.problems]))
                yield (
                    script.submission.name,
                    script.student,
                    *(line.get(key, "") for key in COLUMNS),
                    problem,
                )

    def gradebook(self, canvas: bool = False) -> Iterable[Sequence[object]]:
        if canvas:
            return gradebook.for_canvas(self.book, self.title, self.out_of)
        return [gradebook.Row._fields, *(row for row, _ in self.book)]


def graded(source: str, handed_in: Path, progress: Callable[[str], object] = lambda name: None) -> Graded:
    document = Document.open(source)
    if not (out_of := len(questions_of(document, ""))):
        raise VlabError("it has no question with a check, so there is nothing to grade", source)
    found = []
    for submission in submissions(handed_in):
        progress(submission.name)
        found += scripts(document, submission)
    if not found:
        raise VlabError(
            "there are no .vlab files in it; choose the folder or ZIP that holds them", str(handed_in)
        )
    senders = {each.submission.sender for each in found if each.submission.path}
    found = [
        each
        for each in found
        if "not a .vlab" not in each.submission.problem or each.submission.sender not in senders
    ]
    book = gradebook.rows(found, out_of, bool(document.data.get("unknowns")))
    return Graded(str(document.data.get("title", "")), out_of, found, book)


def write_table(path: Path, rows: Iterable[Sequence[object]], marked: bool = True) -> None:
    """Excel needs a byte-order mark for letters beyond ASCII. If not `marked`, only those bring one."""
    text = csv_text(rows)
    with replacing(path) as draft:
        draft.write_bytes(text.encode("utf-8-sig" if marked or not text.isascii() else "utf-8", "replace"))


def grade(
    source: str, handed_in: Path, out: Path, overwrite: bool, book: Path | None = None, canvas: bool = False
) -> Graded:
    """Write the table of answers, and the gradebook if it has a name."""
    if book and book.resolve() == out.resolve():
        raise VlabError("the table of answers goes there; give --out or --gradebook another name", str(out))
    for path in filter(None, (out, book)):
        refuse_existing(path, overwrite)
    result = graded(source, handed_in)
    write_table(out, result.answers())
    if book:
        write_table(book, result.gradebook(canvas), marked=False)
    return result
