"""Progress and text on a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn


class Bar:
    """Progress on a terminal. Elsewhere it prints nothing."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._task = progress, progress.add_task("", total=1.0)

    def show(self, share: float, text: str | None = None) -> None:
        self._progress.update(self._task, completed=share, description=text and text[:50])


@contextmanager
def progress_bar() -> Iterator[Bar]:
    console = Console()
    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        yield Bar(progress)


def printable(text: str) -> str:
    """A file's text must not be able to steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
