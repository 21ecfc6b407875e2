"""The shipped protocols, as a course."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

from ..files.document import MAX_BYTES, shipped
from ..files.text import read_text


@cache
def _head(path: Path) -> dict[str, Any]:
    """Only the head is parsed, to keep `vlab list` and the window's start quick."""
    return tomllib.loads(read_text(path, MAX_BYTES).partition("\n[")[0])


def catalogue() -> list[dict[str, Any]]:
    """The name, title, description, topic, level and minutes of each, in the course's order."""
    heads = {name: _head(path) for name, path in shipped().items()}
    courses = {
        name: {"place": 1000, "topic": "", "level": "", "minutes": 0} | each.get("course", {})
        for name, each in heads.items()
    }
    return [
        {"name": name, "title": heads[name]["title"], "description": heads[name]["description"]}
        | {key: courses[name][key] for key in ("topic", "level", "minutes")}
        for name in sorted(heads, key=lambda name: courses[name]["place"])
    ]
