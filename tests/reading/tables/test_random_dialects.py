"""However a table is saved, it gives the right numbers or a refusal, and seldom a refusal."""

import random

import numpy as np
import pytest

from vlab import VlabError
from vlab.reading import read
from vlab.reading.counts import read_counts
from vlab.reading.given import Given


def write(path, rng, columns):
    """`columns` are names, units, values and places of decimals."""
    mark, decimal = rng.choice([",", ";", "\t", "|", " "]), rng.choice("..,")
    group = rng.choice(["", "", "", " ", "'", "." if decimal == "," else ","])
    if (group == "." or mark + group == ";,") and not any(places for *_, places in columns):
        group = ""  # nothing would tell 1.479, or 1,479 between semicolons, from a decimal
    style = rng.choice(["{} ({})", "{} [{}]", "{}_{}", "cells", "row"])
    quotes_all, end = rng.random() < 0.2, rng.choice(["", "", mark])

    def line(cells):
        return mark.join(f'"{c}"' if quotes_all or mark in c else c for c in cells) + end

    def spelled(value, unit, places):
        text = f"{value:,.{places}f}".translate({ord(","): group, ord("."): decimal})
        return f"{text} {unit}" if unit and style == "cells" else text

    if rng.random() < 0.3:
        columns = [("Index", "", range(1, len(columns[0][2]) + 1), 0), *columns]
    lines = rng.choice([[], [], ["Frog sciatic nerve", ""], ["# saved on 3 May"]])
    lines += [line(style.format(n, u) if u and "{" in style else n for n, u, _, _ in columns)]
    lines += [line(unit or "-" * (mark == " ") for _, unit, _, _ in columns)] * (style == "row")
    cells = [[spelled(value, unit, places) for value in values] for _, unit, values, places in columns]
    lines += [*map(line, zip(*cells, strict=True)), *rng.choice([[], [""], ["", "End of data"]])]
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])
    path.write_bytes(rng.choice(["\n", "\r\n"]).join(lines).encode(encoding))


def samples(path, rng):
    count, step, places = rng.randint(3, 40), rng.choice([0.25, 1, 50, 1000]), rng.randint(0, 4)
    values = [round(rng.uniform(-1, 1) * size, places) for size in [rng.choice([90, 5000])] * count]
    times = np.arange(count) * step
    write(path, rng, [("Time", "ms", times, max(places, 2 * (step < 1))), ("Voltage", "µV", values, places)])
    (channel,) = read(path).channels
    return [channel.dt * 1e3, *np.concatenate(channel.sweeps) * 1e6], [step, *values]


def spikes(path, rng):
    places = rng.randint(0, 4)
    trains = [
        sorted(rng.sample(range(1, 4000 * 10**places), rng.randint(1, 9))) for _ in range(rng.randint(1, 4))
    ]
    trials = [n for n, train in enumerate(trains, 1) for _ in train]
    times = np.concatenate(trains) / 10**places
    write(path, rng, [("Trial", "", trials, 0)] * (len(trains) > 1) + [("Spikes", "ms", times, places)])
    (channel,) = read(path).channels
    return [*map(len, channel.sweeps), *np.concatenate(channel.sweeps) * 1e3], [*map(len, trains), *times]


def counts(path, rng):
    n, places = rng.choice([10, 200, 2000]), rng.randint(1, 3)
    x = [each / 10 for each in sorted(rng.sample(range(1, 300), rng.randint(3, 9)))]
    k = sorted(rng.randint(0, n) for _ in x)
    columns = [("Current", "µA", x, places), ("Trials", "", [n] * len(x), 0), ("Responses", "", k, 0)]
    write(path, rng, rng.sample(columns, 3))
    found = read_counts(path, Given())
    return [*found.intensities * 1e6, *found.trials, *found.responses], [*x, *[n] * len(x), *k]


@pytest.mark.parametrize("kind", [samples, spikes, counts])
def test_right_or_refused(tmp_path, kind):
    tries, refused, wrong = 300, [], []
    for seed in range(tries):
        path = tmp_path / f"{seed}.csv"
        try:
            found, right = kind(path, random.Random(seed))
        except VlabError as error:
            assert "damaged" not in str(error)
            refused.append(str(error))
        else:
            wrong += [path.name] * (found != pytest.approx(right))
    assert not wrong
    assert len(refused) < 0.1 * tries, "\n".join(refused)
