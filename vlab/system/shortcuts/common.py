"""What the entries of all desktops share."""

import shutil
import subprocess
from pathlib import Path

from .. import ICON

ARGUMENTS = ("-P", "-m", "vlab.gui")  # for Python; a file to open may follow
ABOUT = "A virtual electrophysiology laboratory"
RECORDING = "vlab recording"


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8", errors="surrogateescape")


def write_icon(path: Path, size: int = 256) -> None:
    """In the format that the name's ending asks for."""
    from PIL import Image

    path.parent.mkdir(parents=True, exist_ok=True)
    with Image.open(ICON) as image:
        image.resize((size, size), Image.Resampling.LANCZOS).save(path)


def notify(program: str, *arguments: str | Path) -> None:
    """Have the desktop look again. Without the program, it does so at the next log-in."""
    if shutil.which(program):
        subprocess.run([program, *arguments], capture_output=True)
