"""What the desktop's entry runs: `python -m vlab.gui [FILE]`. With no terminal, errors go in the window."""

import sys

from . import preflight

preflight.begin(None)

from .app import launch  # noqa: E402 (Qt loads only once the check has passed)

launch(files=sys.argv[1:])
