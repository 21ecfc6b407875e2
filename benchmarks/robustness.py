"""The random sessions and kills of the tests, many times over. Arguments: how many of each."""

import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

import kills
import random_sessions

from vlab.recording import recorder


def main(sessions: int = 5000, killings: int = 1000) -> int:
    with tempfile.TemporaryDirectory() as folder:
        print(
            f"{killings} kills; the file alone was",
            dict(kills.kill(killings, Path(folder), 2, 0.7)),
            flush=True,
        )
    recorder.CHECKPOINT_EVERY, recorder.SAMPLES_PER_BYTE = 500, 0  # so that short sessions have several
    failed = 0
    for seed in range(sessions):
        with tempfile.TemporaryDirectory() as folder:
            try:
                random_sessions.check(seed, Path(folder))
            except Exception as error:
                failed += 1
                print(f"seed {seed}: {error!r:.400}", flush=True)
    print(f"{sessions} sessions, of which {failed} failed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
