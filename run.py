"""Set vlab up in an environment of its own, and start it.

    python3 run.py          open the window
    python3 run.py test     run the tests
    python3 run.py ARGS     run `vlab ARGS`

The work is in vlab/system/checkout.py. Any Python can read this file, to say if it is too old or too new.
"""

import os
import runpy
import sys

OLDEST, NEWEST = (3, 11), (3, 14)

if __name__ == "__main__":
    if not OLDEST <= sys.version_info[:2] <= NEWEST:
        numbers = OLDEST + NEWEST + tuple(sys.version_info[:2])
        sys.exit(
            "vlab needs Python {}.{} to {}.{}, and this is Python {}.{}. ".format(*numbers)
            + "Install one of those from python.org or with your package manager, and start run.py with it."
        )
    sys.path.insert(0, os.path.dirname(os.path.realpath(__file__)))
    runpy.run_module("vlab.system.checkout", run_name="__main__")
