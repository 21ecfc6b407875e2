"""The file that a student hands in: a recording of no length, which holds the notebook."""

import base64
import io
import re
from collections.abc import Sequence
from pathlib import Path

from ..core.errors import VlabError
from ..engine import editing
from ..engine.bench import Bench
from ..engine.commands import Set
from ..files.attachments import File
from ..recording.recorder import Recorder
from .notebook import Entry
from .unknowns import student_id

MAX_PICTURES = 1_400_000  # characters, for all of them: the file must stay under 2 MB


def _shrunk(png: str, width: int) -> str:
    from PIL import Image

    picture, out = Image.open(io.BytesIO(base64.b64decode(png))).convert("RGB"), io.BytesIO()
    picture.thumbnail((width, 2 * width))
    picture.quantize(32, Image.Quantize.FASTOCTREE).save(out, "PNG")
    return base64.b64encode(out.getvalue()).decode()


def _fitted(entries: Sequence[Entry]) -> Sequence[Entry]:
    smaller, width = entries, 1600
    while sum(len(each.get("png", "")) for each in smaller) > MAX_PICTURES and width > 60:
        smaller = [each | {"png": _shrunk(each["png"], width)} if "png" in each else each for each in entries]
        width = width * 2 // 3
    return smaller


def file_name(title: str, student: str) -> str:
    return " ".join(re.sub(r"[^\w-]", " ", f"{student} {title}").split())[:80]


def write(path: Path, bench: Bench, entries: Sequence[Entry], student: str) -> None:
    """Replaces what is at `path`."""
    if not student_id(student):
        raise VlabError("type your name or student ID, so that the mark can be yours")
    copy = Bench(dt=bench.dt, seed=bench.seed, title=bench.title)
    large = [each for each in bench.patch.paths(File) if not bench.patch.find(each, File, "file").is_small]
    patch = bench.patch.after([Set(dict.fromkeys(large, ""))])
    copy.apply(*editing.towards(copy.patch, patch))
    with Recorder(copy, path, [], overwrite=True) as recorder:
        recorder.log("hand-in", {"student": student.strip()})
        for entry in _fitted(entries):
            recorder.log(
                entry["kind"], entry | {"step": {}, "began": [0, 0]} if "outcome" in entry else entry
            )
