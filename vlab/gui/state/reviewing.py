"""A recording in the window: the bench retraces it, and the meters are fed the stored samples."""

from ...engine import editing
from ...engine.pacing import SLICE
from ...recording.replay import Replayer
from ...recording.session import Session
from .workspace import Workspace

_LEAD = 1.0  # seconds simulated before the moment asked for, so that the screens have something on them


class Reviewing:
    def __init__(self, session: Session) -> None:
        self.session = session
        self.replayer = replayer = Replayer(session)
        replayer.on_samples = replayer.as_stored
        self.notes = session.entries("note")
        self.results = session.results
        self.space = space = Workspace(replayer.bench)
        space.lock = (
            "This is a recording, so only the meters can be changed; press Resume from here",
            editing.only_meters,
        )
        space.aside = replayer.own_edits
        space.runner.idle = self._play
        space.clock.set(paused=True)
        self.wanted: int | None = min(session.length, round(_LEAD / session.dt))

    @property
    def position(self) -> int:
        return self.replayer.position if (wanted := self.wanted) is None else wanted

    def seek(self, position: int) -> None:
        self.wanted = min(max(position, 0), self.session.length)
        self.space.runner.submit(lambda: None)

    def resume(self) -> None:
        """Leave the recording, and go on live from the present moment."""

        def job() -> None:
            try:
                self._seek()
            finally:
                self.replayer.release()

        space = self.space
        space.runner.idle = None
        space.runner.submit(job)
        space.lock = space.aside = None
        space.clock.set(paused=False)

    def _seek(self) -> None:
        if (wanted := self.wanted) is None:
            return
        knobs = [each.values for each in self.replayer.bench.patch.instruments.values()]
        lead = max([_LEAD, *(20 * each.get("time_per_div", 0.0) for each in knobs)])
        try:
            self.replayer.rewind_for(wanted, round(lead / self.session.dt))
            while self.replayer.position < wanted:
                self.space.clock.check()
                self.replayer.advance(min(SLICE, wanted - self.replayer.position))
        except Exception:
            self.wanted = None
            raise
        if self.wanted == wanted:
            self.wanted = None

    def _play(self) -> None:
        self._seek()
        while True:
            count = self.space.clock.allow(SLICE)
            if self.replayer.position >= self.session.length:  # asked to play from the end
                self.replayer.rewind_for(0, 0)
            self.replayer.advance(count)
            if self.replayer.position >= self.session.length:
                self.space.clock.set(paused=True)
