"""Keys, as each platform has and spells them. In Qt's names Ctrl is a Mac's ⌘, and Meta its ⌃."""

import re
import sys

# macOS itself takes ⌘M to minimise and F11 to show the desktop, and has no ⌘Y for Redo.
_ON_A_MAC = {"Ctrl+M": "Ctrl+Shift+M", "F11": "Meta+Ctrl+F", "Ctrl+Shift+Z; Ctrl+Y": "Ctrl+Shift+Z"}
_SIGNS = {"Meta": "⌃", "Alt": "⌥", "Shift": "⇧", "Ctrl": "⌘"}  # in Apple's order
_CHORD = re.compile(r"\b((?:(?:Ctrl|Shift|Alt|Meta)\+)+)")


def bound(keys: str) -> str:
    """The keys to use here in place of those of Windows and Linux."""
    return _ON_A_MAC.get(keys, keys) if sys.platform == "darwin" else keys


def spelled(text: str) -> str:
    """A text, with any keys in it as they are printed on this keyboard."""
    if sys.platform != "darwin":
        return text
    return _CHORD.sub(lambda held: "".join(sign for name, sign in _SIGNS.items() if name in held[1]), text)
