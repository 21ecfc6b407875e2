"""An hour of two channels at 100 kHz: the time and memory to record, open and export it.

    python benchmarks/recording.py [MINUTES]

It needs about 25 GB of free disk in the temporary folder for an hour. Each part runs in a process of its own.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

RECORD = """
bench = vlab.load("white-noise-squid")
with vlab.record(bench, "long.vlab"):
    for _ in range({minutes} * 6):
        bench.run("10 s", record=[])
"""
WINDOW = """
import os
os.environ.update(QT_QPA_PLATFORM="offscreen", VLAB_HOME=".")
from vlab.gui import app
from vlab.gui.state.opening import opened
application, window = app.start(None)
began = time.perf_counter()
window.desk.take(opened("long.vlab"))
window.desk.review.seek(window.desk.review.session.length // 2)
while window.desk.review.wanted is not None or not window.displays.screens["scope"].screen_.traces:
    application.processEvents()
    time.sleep(0.002)
window.shut_down()
"""
FRAME = """
import resource, time, vlab
began = time.perf_counter()
{}
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
print(f"{{time.perf_counter() - began:8.2f}} s {{peak:6.0f}} MB of memory")
"""


def main(minutes=60):
    parts = {
        "record": RECORD.format(minutes=minutes),
        "open": 'vlab.open_session("long.vlab").read("axon.voltage", 30, 31)',
    }
    parts["show its middle"] = WINDOW
    for ending in ("nwb", "mat", "wav", "toml", "csv"):
        parts[f"export .{ending}"] = f'vlab.export(vlab.open_session("long.vlab"), "out.{ending}")'
    with tempfile.TemporaryDirectory() as folder:
        for name, code in parts.items():
            done = subprocess.run(
                [sys.executable, "-c", FRAME.format(code)],
                cwd=folder,
                stdout=subprocess.PIPE,
                text=True,
                check=True,
            )
            written = [*Path(folder).glob("long.vlab" if name == "record" else "out.*")]
            size = f", {written[0].stat().st_size / 1e9:.2f} GB written" if written else ""
            print(f"{name:16}{done.stdout.rstrip()}{size}", flush=True)
            for path in written if name != "record" else ():
                path.unlink()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
