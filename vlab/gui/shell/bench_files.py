"""Opening and saving benches from the window."""

from contextlib import suppress
from pathlib import Path

from PyQt6.QtWidgets import QMenu, QWidget

from ...cells import files as models
from ...cells.schemes import SchemeFile, is_scheme
from ...core.errors import VlabError
from ...engine import saving
from ...engine.bench import Bench, file_data
from ...files.attachments import File, guarded, source_of
from ...files.document import Document
from ...recording.database import Damaged
from .. import dialogs
from ..dialogs import Buttons
from ..guide.handing_in import hand_work_in
from ..guide.notebook_tools import save_report
from ..state.desk import Desk
from ..state.models import bench_for, cells_of
from ..state.opening import Opened, opened
from ..state.preferences import allow, is_allowed, recent, remember
from ..state.workspace import Workspace
from ..widgets import not_none
from .cells import editors, load_model, show_remarks
from .loading import Loading
from .recordings import offer_recovery, offer_salvage

_OWN = (".toml", ".vlab")


def is_data(source: str) -> bool:
    """Whether it is a file for a tape deck or a cell. A mailed bench may have become bench.toml.txt."""
    path = Path(source)
    return (
        path.is_file()
        and not set(_OWN) & {suffix.lower() for suffix in path.suffixes[-2:]}
        and bool(path.suffix)
    )


def opened_with_consent(source: str, parent: QWidget | None) -> Opened:
    """A file from someone else must not help itself to the user's own, which a recording would then hold."""
    bench = Path(source).resolve()

    def ask(path: Path) -> None:
        path = path.resolve()
        if not path.is_file() or path.is_relative_to(bench.parent) or is_allowed(bench, path):
            return
        question = (
            f"{bench.name} wants to read a file from outside its own folder:\n\n{path}\n\n"
            "A recording of this bench would hold a copy of that file. Allow it?"
        )
        if (
            dialogs.ask(parent, "Read another file?", question, Buttons.Yes | Buttons.No, Buttons.No)
            != Buttons.Yes
        ):
            raise VlabError(f"it was not allowed to read {path.name}")
        allow(bench, path)

    with guarded(ask):
        return opened(source)


def _allow_includes(bench: Path, source: str) -> None:
    """Whoever chose a NeuroML file chose what it includes."""
    if Path(source).is_absolute():
        with suppress(VlabError), guarded(lambda path: allow(bench, path.resolve())):
            models.ModelFile("").read(source, "")


class BenchFiles:
    def __init__(self, desk: Desk, parent: QWidget) -> None:
        self._desk, self._parent = desk, parent

    @property
    def _is_sitting(self) -> bool:
        """Whether a lesson has been begun. The student's work is then the answers, and not the bench."""
        playing = self._desk.playing
        return bool(
            playing and playing.protocol.questions and (playing.outcome or playing.space.notebook.answers())
        )

    def may_leave(self) -> bool:
        """Offer to save changes. False if the user would rather stay."""
        space = self._desk.space
        if not all(editor.may_close() for editor in editors(self._parent)):
            return False
        if space.notebook.is_due and (space.notebook.outcome or space.notebook.unsaved):
            question = (
                "Your answers have not been handed in. Save the file for your lecturer before you leave?"
            )
            if (playing := self._desk.playing) and playing.name and playing.reached() is not None:
                question += " Either way, the lesson will go on from here when you open it again."
            else:
                question += " If you leave without it, your answers will be lost"
                is_filed = space.recorder or self._desk.handed_in or not space.notebook.unsaved
                question += ", except for what is already in a file." if is_filed else "."
            chosen = dialogs.ask_with(self._parent, "Hand in", question, "Hand in", "Leave without")
            return hand_work_in(self._desk, self._parent) if chosen == "Hand in" else bool(chosen)
        if space.notebook.unsaved and not space.recorder:
            question = "Your notebook is in no recording or report. Save it as a lab report?"
            answer = dialogs.ask(
                self._parent, "Notebook", question, Buttons.Save | Buttons.Discard | Buttons.Cancel
            )
            if not (
                save_report(self._desk, self._parent) if answer == Buttons.Save else answer == Buttons.Discard
            ):
                return False
        if space.history.isClean() or self._is_sitting:
            return True
        question = f"Save the changes to “{self._desk.name}”?"
        answer = dialogs.ask(
            self._parent, "Unsaved changes", question, Buttons.Save | Buttons.Discard | Buttons.Cancel
        )
        return self.save() if answer == Buttons.Save else answer == Buttons.Discard

    def new(self) -> None:
        if self.may_leave():
            self._desk.take(Opened(Workspace(Bench())))

    def choose(self) -> None:
        from ...reading import SUFFIXES

        patterns = " ".join(f"*{suffix}" for suffix in dict.fromkeys((*_OWN, *models.SUFFIXES, *SUFFIXES)))
        if path := dialogs.ask_what_to_open(self._parent, "Open", f"All that vlab reads ({patterns})"):
            self.open(str(path))

    def _on_a_new_bench(self, path: str) -> None:
        content = Opened(Workspace(Bench(title=Path(path).name)))
        loading = Loading(content.space, self._parent, path)
        loading.accepted.connect(content.space.history.setClean)
        loading.accepted.connect(lambda: self._desk.take(content) if self.may_leave() else None)
        loading.open()

    def _as_a_new_cell(self, path: str) -> None:
        try:
            bench = bench_for(str(Path(path).absolute()))
        except VlabError as error:
            dialogs.tell(self._parent, "Cannot open", str(error))
            return
        if self.may_leave():
            self._desk.take(Opened(Workspace(bench)))
            show_remarks(self._desk.space, self._parent, "cell")

    def open(self, source: str) -> None:
        if is_data(source):
            (self._as_a_new_cell if models.is_model(Path(source)) else self._on_a_new_bench)(source)
            return
        try:
            # A bad file is refused before any other question.
            content = opened_with_consent(source, self._parent)
            unsaved = not self._desk.space.history.isClean()
            if self.may_leave():
                # It may just have been saved over.
                self._desk.take(opened_with_consent(source, self._parent) if unsaved else content)
                if content.review:
                    offer_recovery(self._parent, content.review.session)
        except Damaged as error:
            if copy := offer_salvage(self._parent, Path(source), error):
                self.open(str(copy))
        except VlabError as error:
            dialogs.tell(self._parent, "Cannot open", str(error))

    def dropped(self, paths: list[str]) -> None:
        """Benches and recordings open. A model goes on a cell, and anything else on a tape deck."""
        desk = self._desk
        is_free = not desk.space.lock and not (desk.playing and desk.playing.protocol.questions)
        for path in paths:
            if not (is_data(path) and is_free):
                self.open(path)
                return
            if is_scheme(Path(path)):
                self._load_scheme(path)
                return
            if not models.is_model(Path(path)):
                Loading(desk.space, self._parent, path).open()
                continue
            cells = cells_of(desk.space.patch)
            if not cells:
                self.open(path)
            elif cell := self._which(cells):
                load_model(desk.space, self._parent, cell, path)
            return

    def _load_scheme(self, path: str) -> None:
        space, title = self._desk.space, "Open a scheme"
        knobs = [each for each in space.patch.paths(SchemeFile) if not space.patch.is_hidden(each)]
        if not knobs:
            dialogs.tell(self._parent, title, "A scheme is for a patch clamp. Add one, and drop it again.")
        elif knob := (
            dialogs.ask_with(self._parent, title, "Where is it to go?", *knobs) if knobs[1:] else knobs[0]
        ):
            space.turn(knob, path)

    def _which(self, cells: list[str]) -> str:
        question = "Which cell is to have this model?"
        return dialogs.ask_with(self._parent, "Open a model", question, *cells) if cells[1:] else cells[0]

    def save(self, ask: bool = False) -> bool:
        space = self._desk.space
        playing = self._desk.playing
        if not ask and self._is_sitting and space.notebook.answers():
            return hand_work_in(self._desk, self._parent)
        # Saving must not change the handout. Its steps go only to an author, who has not played it.
        is_lesson = bool(playing and playing.protocol.questions)
        data = file_data(space.bench)
        if is_lesson and (self._is_sitting or not space.path):
            data = {key: each for key, each in data.items() if key not in ("steps", "unknowns", "course")}
        known = None if is_lesson else space.path
        path = None if ask else known
        path = path or dialogs.ask_where_to_save(
            self._parent, "Save bench", known.name if known else "bench", {".toml": "Bench"}
        )
        if path is None or not dialogs.attempt(self._parent, "Cannot save", lambda: saving.save(data, path)):
            return False
        for value in filter(None, map(space.patch.value, space.patch.paths(File))):
            allow(path.resolve(), Path(source_of(value)).resolve())  # they chose it themselves
        for cell in cells_of(space.patch):
            _allow_includes(path.resolve(), source_of(space.patch.value(f"{cell}.file")))
        space.path = path
        space.history.setClean()
        remember(path)
        self._desk.retitled.emit()
        space.told.emit(f"Saved {path}")
        if playing and not playing.active and not is_lesson:
            try:  # the protocol now starts from the bench as saved
                playing.load(Document.open(path), playing.protocol.student)
            except VlabError as error:
                space.warned.emit(f"Saved, but its steps cannot be played on this bench. {error}")
        return True

    def list_recent(self, menu: QMenu) -> None:
        menu.clear()
        for path in recent():
            menu.addAction(path.replace("&", "&&"), lambda path=path: self.open(path))
        if menu.isEmpty():
            not_none(menu.addAction("Nothing yet")).setEnabled(False)
