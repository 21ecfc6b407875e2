"""Check that the shipped expectations can fail, and do not fail by chance.

python benchmarks/controls.py [NAME ...]            each is missed under its control
python benchmarks/controls.py --seeds [NAME ...]    each protocol with noise passes with the seeds 1 to 10
"""

import sys
from concurrent.futures import ProcessPoolExecutor

from vlab.files.document import shipped
from vlab.playback.controls import trials
from vlab.playback.player import Player
from vlab.playback.protocol import Protocol


def controls(name):
    found = list(trials(Protocol.open(name)))
    faults = [
        f"met with {each.control}: {each.verdict.claim}"
        for each in found
        if each.verdict and each.verdict.passed
    ]
    return len(found), faults + ["an expectation has no control" for each in found if not each.verdict]


def seeds(name):
    faults, results = [], []
    for seed in range(1, 11):
        outcome = Player(Protocol.open(name, seed)).play()
        faults += [f"seed {seed}: {each.claim}: {each.found}" for each in outcome.verdicts if not each.passed]
        results.append(outcome.as_data()["measurements"])
        if seed == 2 and results[0] == results[1]:  # it has no noise
            break
    return len(results), faults


if __name__ == "__main__":
    check = seeds if "--seeds" in sys.argv else controls
    names = [each for each in sys.argv[1:] if each != "--seeds"]
    names = names or [each for each in shipped() if not each.startswith(("lesson-", "unknown-"))]
    failed = False
    with ProcessPoolExecutor(2) as pool:
        for name, (count, faults) in zip(names, pool.map(check, names), strict=True):
            print(f"{name}: {count} {check.__name__}", *faults, sep="\n    ", flush=True)
            failed |= bool(faults)
    sys.exit(failed)
