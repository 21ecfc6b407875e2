"""vlab on a computer: setting up a checkout, the libraries that Qt needs, and the desktop's menu."""

from pathlib import Path

ICON = Path(__file__).with_name("icon.png")
