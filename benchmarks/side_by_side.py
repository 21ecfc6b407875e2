"""vlab beside NEURON and Brian2, on the same work in one run.

    python benchmarks/side_by_side.py [ENVIRONMENT]

The peers are installed in ENVIRONMENT, by default in vlab's cache folder. Brian2 needs make and a C++
compiler. The exit status is 1 if the answers disagree.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from vlab.files.folders import cache_folder

PEERS = ["neuron==9.0.2", "brian2==2.9.0", "numpy<2.4", "setuptools"]
ROUNDS = 3  # the three take turns, since a shared machine's speed drifts; the quickest counts
WORK = {
    "single": "one noisy squid patch (spikes/s)",
    "trials": "squid trials (spikes a trial)",
    "units": "threshold units (share that fire)",
    "cable": "cable, per compartment (m/s)",
    "cell": "a noisy NeuroML cell (spikes/s)",
    "stein": "Stein trials (spikes a trial)",
}


def results(python, name, **environment):
    script = Path(__file__).parent / "peers" / f"with_{name.lower()}.py"
    done = subprocess.run(
        [python, script], stdout=subprocess.PIPE, text=True, check=True, env=os.environ | environment
    )
    rows = [json.loads(line[7:]) for line in done.stdout.splitlines() if line.startswith("RESULT ")]
    return {row["work"]: row for row in rows}


def main(folder=None):
    folder = Path(folder or cache_folder() / "peers")
    python = folder / "bin" / "python"
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *PEERS], check=True)
    everyone = {"vlab": {}, "NEURON": {}, "Brian2": {}}
    with tempfile.TemporaryDirectory() as cache:
        for _ in range(ROUNDS):
            for name, best in everyone.items():
                rows = results(sys.executable if name == "vlab" else python, name, VLAB_CACHE=cache)
                for work, row in rows.items():
                    first = best.setdefault(work, row)
                    first["ns"] = min(first["ns"], row["ns"])
    ours, agreed = everyone["vlab"], True
    for work, title in WORK.items():
        print(f"\n{title:36} ns a step   against vlab   compiling   answer")
        for name, rows in everyone.items():
            if row := rows.get(work):
                mine = ours[work]
                agrees = (
                    abs(row["mean"] - mine["mean"])
                    <= 4 * math.hypot(row["error"], mine["error"]) + 0.005 * mine["mean"]
                )
                agreed &= agrees
                print(
                    f"  {name:34}{row['ns']:10.2f}{row['ns'] / mine['ns']:14.1f}×{row['compiling']:10.1f} s"
                    f"   {row['mean']:.4g} ± {row['error']:.2g}{'' if agrees else '  DISAGREES'}"
                )
    return 0 if agreed else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
