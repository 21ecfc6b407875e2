"""Knobs that are drawn by a student's ID, and hidden."""

import hashlib
import math
import unicodedata
from typing import Any, NamedTuple

from ..core.errors import VlabError, at, quoted
from ..core.knobs import Count, Knob, Scale
from ..core.seals import seal
from ..engine.benchfile import flattened, typed
from ..engine.commands import Set
from ..engine.patch import Patch
from ..files.document import Document


def student_id(typed_in: str) -> str:
    """The same however it is capitalised or spaced."""
    name = "".join(unicodedata.normalize("NFKC", typed_in).casefold().split())
    if len(name) > 100:
        raise VlabError("an ID has at most 100 characters; shorten it", "student")
    return name


def _check_can_hide(patch: Patch, path: str) -> None:
    if isinstance(patch.knob(path), Scale):
        raise VlabError("a meter's scale cannot be hidden; choose a knob of a preparation or source")


def _drawn(patch: Patch, path: str, given: object, share: float) -> object:
    knob, unit = patch.knob(path), patch.signal_unit(path)
    _check_can_hide(patch, path)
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


def _share(document: Document, key: str, student: str) -> float:
    digest = hashlib.sha256(f"{document.data.get('seed', 1)}\n{key}\n{student}".encode(errors="replace"))
    return int.from_bytes(digest.digest()[:6], "big") / 2**48


def _sets_of_cases(document: Document) -> dict[str, dict[str, Any]]:
    """The unknowns that are one of several named cases, each a table of knobs."""
    return {
        key: given
        for key, given in document.data.get("unknowns", {}).items()
        if isinstance(given, dict) and any(isinstance(each, dict) for each in given.values())
    }


class Case(NamedTuple):
    drawn: str
    among: list[str]


def cases(document: Document, student: str) -> dict[str, Case]:
    return {
        key: Case(list(given)[int(_share(document, key, student) * len(given))], list(given))
        for key, given in _sets_of_cases(document).items()
    }


def _knobs_of(patch: Patch, given: dict[str, Any], case: str) -> dict[str, object]:
    """With the knobs that only the other cases turn: to hide its own alone would name the case."""
    if len(given) < 2 or not all(isinstance(each, dict) for each in given.values()):
        raise VlabError('it needs two cases or more, each as in: Cold = { "axon.temperature" = "2 degC" }')
    turned = {label: typed(flattened(knobs)) for label, knobs in given.items()}
    paths = dict.fromkeys(path for knobs in turned.values() for path in knobs)
    for path in paths:
        _check_can_hide(patch, path)
    # Every case is tried, so that a mistake does not wait for the student who draws it.
    benches = {label: patch.after([Set(knobs)]) for label, knobs in turned.items()}
    return {path: seal(benches[case].written(path)) for path in paths}


def draw(document: Document, patch: Patch, student: str) -> dict[str, object]:
    """The sealed value of each unknown. It depends only on the file's seed, the knob and the student."""
    drawn: dict[str, object] = {}
    sets = _sets_of_cases(document)
    for key, case in cases(document, student).items():
        with document.at("unknowns", key), at(key):
            drawn |= _knobs_of(patch, sets[key], case.drawn)
    ranges = {key: each for key, each in document.data.get("unknowns", {}).items() if key not in sets}
    for path, given in typed(flattened(ranges)).items():
        with document.at("unknowns", text=path), at(path):
            drawn[path] = seal(_drawn(patch, path, given, _share(document, path, student)))
    return drawn
