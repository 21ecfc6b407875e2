"""`vlab run`, `vlab grade`, `vlab replay` and `vlab export`."""

import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

from ..core import units
from ..core.errors import VlabError, quoted
from ..core.views import Plot
from ..engine.bench import Pace
from ..engine.runner import Interrupted
from ..playback import grading, report
from ..playback.outcome import Measured
from ..playback.player import Audience, Player
from ..playback.protocol import Action, Protocol
from ..recording import export as exporting
from ..recording import replay as replaying
from ..recording.recorder import Recorder, software
from ..recording.session import Session

INTERRUPTED = 130


class Bar:
    """Progress on a terminal. Elsewhere it prints nothing."""

    def __init__(self, progress: Progress) -> None:
        self._progress, self._task = progress, progress.add_task("", total=1.0)

    def show(self, share: float, text: str | None = None) -> None:
        self._progress.update(self._task, completed=share, description=text and text[:50])


@contextmanager
def _bar() -> Iterator[Bar]:
    console = Console()
    columns = BarColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as progress:
        yield Bar(progress)


def _printable(text: str) -> str:
    """A file's text must not be able to steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


class _Terminal(Audience):
    def __init__(self, bar: Bar, steps: int) -> None:
        self._bar, self._steps, self._index = bar, steps, 0

    def begin(self, index: int, action: Action) -> None:
        self._index = index
        self._bar.show(index / self._steps, _printable(action.summary))
        if action.series or action.samples:
            print(f"[{index + 1}/{self._steps}] {_printable(action.summary)}", flush=True)

    def progress(self, measured: Measured, unfinished: Plot | None) -> None:
        self._bar.show((self._index + len(measured.rows) / len(measured.series.conditions)) / self._steps)

    def judged(self, measured: Measured) -> None:
        if len(measured.rows) == 1 and str(measured.rows[0].result):
            print(f"    {_printable(str(measured.rows[0].result))}")
        for each in measured.verdicts:
            why = "" if each.passed else f": expected {each.expected}, found {each.found}"
            print(f"    {'met   ' if each.passed else 'MISSED'} {_printable(each.claim + why)}", flush=True)


class _Stoppable(Pace):
    """Lets Ctrl-C end a run between two slices, where the recording is whole."""

    def __init__(self) -> None:
        self._stopping = False
        signal.signal(signal.SIGINT, self._stop)
        signal.signal(signal.SIGTERM, self._stop)

    def _stop(self, *_: object) -> None:
        self._stopping = True
        signal.signal(signal.SIGINT, signal.default_int_handler)  # a second one does not wait

    def allow(self, samples: int) -> int:
        self.between_trials()
        return samples

    def between_trials(self) -> None:
        if self._stopping:
            raise Interrupted


def _knobs(settings: Sequence[str]) -> dict[str, object]:
    for setting in settings:
        if "=" not in setting:
            raise VlabError(
                f"{quoted(setting)} has no value; write it like 'axon.temperature=10 degC'", "--set"
            )
    return {knob.strip(): value.strip() for knob, _, value in (each.partition("=") for each in settings)}


def run(
    source: str, folder: Path, seed: int | None, settings: Sequence[str], overwrite: bool, student: str = ""
) -> int:
    protocol = Protocol.open(source, seed, _knobs(settings), student)
    report.prepare_folder(folder, overwrite)
    protocol.bench.pace = _Stoppable()
    warnings.filterwarnings("ignore", ".*the recording stopped")  # it is raised at the end
    with Recorder(protocol.bench, folder / "session.vlab", overwrite=overwrite) as recorder, _bar() as bar:
        player = Player(protocol, _Terminal(bar, len(protocol.actions)), lambda: recorder)
        try:
            player.play()
        except Interrupted:
            pass
        finally:
            bar.show(1.0, "Writing the report")
            report.write(player.outcome, protocol.start, folder)
    print(f"{player.outcome.summary()}. See {folder / 'report.html'}")
    return INTERRUPTED if not player.outcome.complete else 0 if player.outcome.passed else 1


def replay(path: Path, verify: bool) -> int:
    session = Session(path)
    with _bar() as bar:
        difference = replaying.replay(session, verify, lambda done: bar.show(done / session.length))
    if difference is None:
        agreed = (
            f"; all {len(session.units)} stored outputs agree bit for bit"
            if session.units
            else "; it stores no output to compare"
        )
        print(f"Replayed {units.show(session.duration, 's')}{agreed if verify else ''}")
        return 0
    when = units.show(session.time_at(difference.position), "s", 12)
    print(
        f"{_printable(difference.name)} first differs at {when} (sample "
        f"{difference.position:,}): {difference.what}"
    )
    for name, now in software().items():
        if (then := session.software.get(name)) != now:
            print(_printable(f"It was recorded with {name} {then}; this is {now}"))
    return 1


def grade(source: str, folder: Path, out: Path, overwrite: bool) -> int:
    read, problems = grading.grade(source, folder, out, overwrite)
    for problem in problems:
        print(f"vlab: {_printable(problem)}", file=sys.stderr)
    print(f"Graded {read} of {read + len(problems)} recordings. See {out}")
    return int(bool(problems))


def export(path: Path, out: Path, overwrite: bool) -> None:
    with _bar() as bar:
        exporting.export(Session(path), out, overwrite=overwrite, progress=bar.show)
    print(f"Wrote {out}")
