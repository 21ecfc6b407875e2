"""What run.py does: keep an environment for a checkout up to date, and start vlab in it.

It runs before anything is installed, so it uses the standard library alone.
"""

import os
import sys
from typing import NoReturn

from .stamps import PYTHON, ROOT, outstanding, stages


def _become(command: list[str]) -> NoReturn:
    if sys.platform != "win32":
        os.execv(command[0], command)
    # Windows has no exec. Ctrl-C reaches the child too, which decides what it means.
    import signal
    import subprocess

    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


def main(arguments: list[str]) -> None:
    if outstanding(stages(arguments)):
        from .installing import set_up

        set_up(arguments)
    if arguments[:1] == ["test"]:
        os.chdir(ROOT)
        _become([str(PYTHON), "-m", "pytest", "-n", "auto", *arguments[1:]])
    else:  # -P, or a student's own random.py would stand in for Python's
        _become([str(PYTHON), "-P", "-m", "vlab", *arguments])


if __name__ == "__main__":
    main(sys.argv[1:])
