"""Knobs that are drawn by a student's ID, and hidden."""

import hashlib
import math
import unicodedata

from ..core.errors import VlabError, at, quoted
from ..core.knobs import Count, Knob, Scale
from ..core.seals import seal
from ..engine.benchfile import flattened, typed
from ..engine.patch import Patch
from ..files.document import Document


def student_id(typed_in: str) -> str:
    """The same however it is capitalised or spaced."""
    name = "".join(unicodedata.normalize("NFKC", typed_in).casefold().split())
    if len(name) > 100:
        raise VlabError("an ID has at most 100 characters; shorten it", "student")
    return name


def _drawn(patch: Patch, path: str, given: object, share: float) -> object:
    knob, unit = patch.knob(path), patch.signal_unit(path)
    if isinstance(knob, Scale):
        raise VlabError("a meter's scale cannot be hidden; choose a knob of a preparation or source")
    if not isinstance(given, list) or len(given) < 2 or (isinstance(knob, Knob) and len(given) > 2):
        raise VlabError(f'{quoted(given)} should be a range such as ["1 ms", "3 ms"], or a list of choices')
    values = [knob.read(each, unit) for each in given]
    if not isinstance(knob, Knob):
        return knob.write(values[int(share * len(values))], unit)
    low, high = sorted(values)
    if not math.isfinite(high - low):
        raise VlabError("a range cannot end at off; give a number")
    if isinstance(knob, Count):
        return low + int(share * (high - low + 1))
    value = low * (high / low) ** share if knob.log and low > 0 else low + (high - low) * share
    return knob.write(min(max(float(f"{value:.6g}"), low), high), unit)


def draw(document: Document, patch: Patch, student: str) -> dict[str, object]:
    """The sealed value of each unknown. It depends only on the file's seed, the knob and the student."""
    drawn: dict[str, object] = {}
    for path, given in typed(flattened(document.data.get("unknowns", {}))).items():
        digest = hashlib.sha256(f"{document.data.get('seed', 1)}\n{path}\n{student}".encode(errors="replace"))
        with document.at("unknowns", text=path), at(path):
            drawn[path] = seal(_drawn(patch, path, given, int.from_bytes(digest.digest()[:6], "big") / 2**48))
    return drawn
