"""`vlab replay`, `vlab export` and `vlab recover`."""

import sys
from pathlib import Path

from ..core import units
from ..recording import export as exporting
from ..recording import replay as replaying
from ..recording import salvage
from ..recording.recorder import software
from ..recording.session import Session
from .terminal import printable, progress_bar


def _opened(path: Path) -> Session:
    session = Session(path)
    if session.caveat:
        print(f"vlab: {path}: {session.caveat}", file=sys.stderr)
    return session


def replay(path: Path, verify: bool) -> int:
    session = _opened(path)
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
        f"{printable(difference.name)} first differs at {when} (sample {difference.position:,}): "
        f"{difference.what}"
    )
    print(printable(difference.verdict))
    for name, now in software().items():
        if (then := session.software.get(name, "unknown")) != now:
            print(printable(f"It was recorded with {name} {then}; this is {now}"))
    return 1


def export(path: Path, out: Path, overwrite: bool) -> None:
    with progress_bar() as bar:
        exporting.export(_opened(path), out, overwrite=overwrite, progress=bar.show)
    print(f"Wrote {out}")


def recover(path: Path, out: Path | None, overwrite: bool) -> int:
    out = out or salvage.copy_name(path)
    losses = salvage.salvage(path, out, overwrite)
    for loss in losses:
        print(printable(loss))
    print(f"Wrote {out}: {units.show(Session(out).duration, 's')}{'' if losses else ', with no loss found'}")
    return int(bool(losses))
