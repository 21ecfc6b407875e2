"""`vlab grade`."""

import sys
from pathlib import Path

from ..core.errors import VlabError
from ..course import grading
from .terminal import printable


def grade(source: str, folder: Path, out: Path, overwrite: bool, gradebook: Path | None, canvas: bool) -> int:
    if canvas and not gradebook:
        raise VlabError("it chooses the gradebook's columns; add --gradebook FILE", "--canvas")
    result = grading.grade(source, folder, out, overwrite, gradebook, canvas)
    failed = {each.submission.name: each.problems[0] for each in result.scripts if not each.lines}
    for name, problem in (failed | {row.file: row.problem for row, _ in result.book if row.problem}).items():
        print(printable(f"vlab: {name}: {problem}"), file=sys.stderr)
    files = len({each.submission.name for each in result.scripts})
    print(
        f"Graded {files - len(failed)} of {files} recordings. See "
        f"{f'{gradebook} and ' if gradebook else ''}{out}"
    )
    return int(bool(failed) or any(row.score == "" for row, _ in result.book))
