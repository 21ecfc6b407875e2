"""Fonts for the letters that matplotlib's own lacks."""

from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_OWN = "DejaVu Sans"


def _lacked(path: str, letters: str) -> str:
    with suppress(OSError, RuntimeError):
        font = FT2Font(path)
        return "".join(each for each in letters if not font.get_char_index(ord(each)))
    return letters


@cache
def families_for(letters: str) -> list[str]:
    """matplotlib's own, and after it enough of the system's."""
    manager = font_manager.fontManager
    families, missing = [_OWN], _lacked(font_manager.findfont(_OWN), letters)
    if missing:  # its list is as old as its first run
        for path in set(font_manager.findSystemFonts()) - {each.fname for each in manager.ttflist}:
            with suppress(OSError, RuntimeError, NotImplementedError):
                manager.addfont(path)
    plain_first = sorted(
        manager.ttflist, key=lambda each: (each.style != "normal", each.weight != 400, each.name)
    )
    for entry in plain_first if missing else ():
        if "resort" not in entry.name.lower() and (left := _lacked(entry.fname, missing)) != missing:
            families.append(entry.name)
            if not (missing := left):
                break
    return families
