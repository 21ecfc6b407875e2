"""How far the user has come in the course, from one start to the next."""

import json
from contextlib import suppress
from itertools import pairwise
from typing import Any

from ...core.errors import VlabError
from ...course.catalogue import catalogue
from ...course.notebook import Entry
from ...files.access import replacing
from ...files.folders import config_folder
from ...recording.rows import is_sound


def progress() -> dict[str, dict[str, Any]]:
    """By name, oldest first: `done`, `score`, and the `notebook` of an attempt that is unfinished."""
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        return {
            name: {
                "done": bool(each["done"]),
                "score": str(each["score"]),
                "notebook": [entry for entry in each["notebook"] if is_sound(entry["kind"], entry)],
            }
            for name, each in json.loads((config_folder() / "progress.json").read_bytes()).items()
        }
    return {}


def note_progress(name: str, done: bool, score: str, notebook: list[Entry]) -> None:
    known = progress()
    earlier = known.pop(name, {"done": False, "score": ""})
    known[name] = {"done": True, "score": score, "notebook": []} if done else earlier | {"notebook": notebook}
    with suppress(OSError, VlabError):  # a home that cannot be written must not stop a lesson
        config_folder().mkdir(parents=True, exist_ok=True)
        with replacing(config_folder() / "progress.json") as draft:
            draft.write_text(json.dumps(known), encoding="utf-8")


def after(name: str) -> dict[str, Any] | None:
    """The entry of the course that follows this one."""
    entries = catalogue()
    return next((b for a, b in pairwise(entries) if a["name"] == name), None)


def place_to_continue() -> str:
    """What was last left unfinished, or else the first after the last that has not been done."""
    names, known = [each["name"] for each in catalogue()], progress()
    last = next((name for name in reversed(known) if name in names), names[0])
    if begun := [name for name in known if name in names and known[name]["notebook"]]:
        return begun[-1]
    onwards = names[names.index(last) :] + names
    return next((name for name in onwards if not known.get(name, {}).get("done")), last)
