"""`vlab replay` and `vlab export`."""

from pathlib import Path

from ..core import units
from ..recording import export as exporting
from ..recording import replay as replaying
from ..recording.recorder import software
from ..recording.session import Session
from .terminal import printable, progress_bar


def replay(path: Path, verify: bool) -> int:
    session = Session(path)
    with progress_bar() as bar:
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
        f"{printable(difference.name)} first differs at {when} (sample "
        f"{difference.position:,}): {difference.what}"
    )
    for name, now in software().items():
        if (then := session.software.get(name)) != now:
            print(printable(f"It was recorded with {name} {then}; this is {now}"))
    return 1


def export(path: Path, out: Path, overwrite: bool) -> None:
    with progress_bar() as bar:
        exporting.export(Session(path), out, overwrite=overwrite, progress=bar.show)
    print(f"Wrote {out}")
