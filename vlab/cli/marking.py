"""`vlab grade`."""

import sys
from pathlib import Path

from ..course import grading
from .terminal import printable


def grade(source: str, folder: Path, out: Path, overwrite: bool) -> int:
    read, problems = grading.grade(source, folder, out, overwrite)
    for problem in problems:
        print(f"vlab: {printable(problem)}", file=sys.stderr)
    print(f"Graded {read} of {read + len(problems)} recordings. See {out}")
    return int(bool(problems))
