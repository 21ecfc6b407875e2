"""`vlab run`."""

import signal
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from ..core.errors import VlabError, quoted
from ..core.views import Plot
from ..course.lesson import Lesson
from ..engine.bench import simulation_of
from ..engine.pacing import Interrupted, Pace
from ..files.attachments import guarded
from ..files.document import Document
from ..playback.outcome import Measured, standing
from ..playback.player import Audience
from ..playback.protocol import Action
from ..reports.playing import reported
from ..reports.results_folder import RECORDING
from .terminal import Bar, printable, progress_bar

INTERRUPTED = 130


class _Terminal(Audience):
    def __init__(self, bar: Bar, steps: int) -> None:
        self._bar, self._steps, self._index = bar, steps, 0

    def begin(self, index: int, action: Action) -> None:
        self._index = index
        self._bar.show(index / self._steps, printable(action.summary))
        if action.series or action.samples:
            print(f"[{index + 1}/{self._steps}] {printable(action.summary)}", flush=True)

    def progress(self, measured: Measured, unfinished: Plot | None) -> None:
        self._bar.show((self._index + len(measured.rows) / len(measured.series.conditions)) / self._steps)

    def judged(self, measured: Measured) -> None:
        if len(measured.rows) == 1 and str(measured.rows[0].result):
            print(f"    {printable(str(measured.rows[0].result))}")
        for each in measured.verdicts:
            why = "" if each.passed else f": expected {each.expected}, found {each.found}"
            if each.passed and (each.basis or each.paper):
                papers_own = f", which has {each.paper}" if each.paper else ""
                why += f" ({standing(each._asdict())}{papers_own})"
            print(f"    {'met   ' if each.passed else 'MISSED'} {printable(each.claim + why)}", flush=True)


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
    document, named = Document.open(source), set[Path]()

    def name(path: Path) -> None:
        if (path := path.resolve()) not in named and path.is_file():
            named.add(path)
            where = (
                ""
                if path.is_relative_to(document.folder.resolve())
                else ", from outside the protocol's folder,"
            )
            print(f"vlab: {printable(str(path))}{where} is copied into {RECORDING}", file=sys.stderr)

    with guarded(name):
        protocol = Lesson(document, seed, _knobs(settings), student)
    simulation_of(protocol.bench).pace = _Stoppable()
    simulation_of(protocol.bench).on_caution = cache(
        lambda text: print(f"vlab: {printable(text)}", file=sys.stderr)
    )
    warnings.filterwarnings("ignore", ".*the recording stopped")  # it is raised at the end
    with (
        progress_bar() as bar,
        reported(protocol, _Terminal(bar, len(protocol.actions)), folder, overwrite) as player,
    ):
        with suppress(Interrupted):
            player.play()
        bar.show(1.0, "Writing the report")
    print(f"{player.outcome.summary()}. See {folder / 'report.html'}")
    return INTERRUPTED if not player.outcome.complete else 0 if player.outcome.passed else 1
