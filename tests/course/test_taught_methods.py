"""For every unknown, a student who follows its hints well is marked right, whatever their ID.

Each method uses only what a student can see: traces, and the figures on the panels.
"""

import math
from functools import cache

import numpy as np
import pytest

from vlab.analysis.readouts import readouts
from vlab.course.lesson import Lesson
from vlab.files.document import shipped

STUDENTS = ["s1234567", *(f"u{number}" for number in range(199))]


def sweep(bench, port, duration):
    """The times from the stimulus, and the signal."""
    bench.reset()
    run = bench.run(duration, [port])
    return run["time"] - bench.get("stim.delay"), run[port]


def least(bench, knob, low, high, works):
    """The least setting that works, to about one part in a hundred."""
    while high > 1.01 * low:
        bench.set(knob, middle := math.sqrt(low * high))
        low, high = (low, middle) if works() else (middle, high)
    return high


@cache
def control_spikes():
    bench, spikes = Lesson.open("unknown-axon").bench, {}
    for temperature in np.arange(8, 23.1, 0.5):
        bench.set("control.temperature", f"{temperature} degC")
        spikes[temperature] = sweep(bench, "control.voltage", "10 ms")[1]
    return spikes


def axon(bench, number):
    spike = sweep(bench, "axon.voltage", "10 ms")[1]
    temperature = min(control_spikes(), key=lambda key: np.abs(control_spikes()[key] - spike).mean())
    return [f"{spike.max()} V", f"{temperature} degC"]


def cell(bench, number):
    def fires():
        return len(sweep(bench, "cell.spikes", bench.get("stim.duration") + 0.002)[1])

    resistance = sweep(bench, "cell.voltage", "181 ms")[1].max() / bench.get("stim.amplitude")
    rheobase = least(bench, "stim.amplitude", 0.3e-9, 5e-9, fires)
    bench.set("stim.amplitude", 2 * rheobase)
    chronaxie = least(bench, "stim.duration", 1e-3, 0.05, fires)
    return [f"{resistance} ohm", f"{rheobase} A", f"{chronaxie} s", f"{chronaxie / 0.69 / resistance} F"]


def channel(bench, number):
    times, voltage = sweep(bench, "cell.voltage", "900 ms")
    during, after = voltage[(times > 0) & (times < 0.6)], voltage[times > 0.6]
    spikes = np.count_nonzero((after[:-1] < 0) & (after[1:] >= 0))
    signs = {
        "Potassium leak": voltage[0] > -0.057,
        "h": during[-1] - during.min() < 1e-3,
        "T-type calcium": after.max() < -0.05,
        "Sodium": -0.05 < after.max() < 0,
        "Delayed rectifier": np.count_nonzero(after > -0.02) * bench.dt > 1e-3 * spikes > 0,
    }
    (blocked,) = (name for name, shown in signs.items() if shown)
    return [f"{during.min()} V", blocked]


def end_plate(bench, number):
    bench.reset(number + 1)  # noise other than that from which the right answers come
    bench.advance(round(100 / bench.dt))
    analyser = bench["quanta"]
    content = analyser.mean / analyser.miniature
    root = (content / 2000) ** 0.25
    return [f"{analyser.miniature} V", f"{content}", f"{2.93 * root / (1 - root)} mM"]


def receptor(bench, number):
    bench.remove("scope")
    bench.reset(number + 1)
    bench.advance(round(3 / bench.dt))
    bench.set({"dwells.level": bench["levels"].unit_current, "dwells.view": "shut"})
    bench.advance(round(30 / bench.dt))
    levels = bench["levels"]
    return [f"{levels.unit_current / -0.1} S", f"{levels.mean_open}", f"{bench['dwells'].mean} s"]


def nerve(bench, number, timing="latency"):
    def arrival(distance):
        bench.set("nerve.distance", distance)
        times, voltage = sweep(bench, "nerve.voltage", "5.5 ms")
        return readouts(times, voltage)["latency"] if timing == "latency" else times[voltage.argmax()]

    def adds_a_spike():
        return (sweep(bench, "nerve.voltage", "10 ms")[1] - single).max() > 0.02 * peak + 1e-3

    peak = sweep(bench, "nerve.voltage", "5.5 ms")[1].max()
    velocity = 0.03 / (arrival(0.05) - arrival(0.02))
    bench.set({"nerve.distance": "3 cm", "nerve.crushed": True, "stim.amplitude": "20 V"})
    single = sweep(bench, "nerve.voltage", "10 ms")[1]
    bench.set({"stim.pulses": 2, "stim.interval": "5 ms"})
    refractory = least(bench, "stim.interval", 0.5e-3, 5e-3, adds_a_spike)  # the artefact is 1 mV
    return [f"{peak} V", f"{velocity} m/s", f"{refractory} s"]


METHODS = {
    "unknown-axon": axon,
    "unknown-cell": cell,
    "unknown-channel": channel,
    "unknown-end-plate": end_plate,
    "unknown-nerve": nerve,
    "unknown-receptor": receptor,
}


def wrong_answers(name, method, numbers):
    wrong, seen = [], []
    for number in numbers:
        lesson = Lesson.open(name, student=STUDENTS[number])
        if lesson.drawn in seen:  # an unknown that is one of a few cases
            continue
        seen.append(lesson.drawn)
        for question, answer in zip(lesson.questions.values(), method(lesson.bench, number), strict=True):
            if not question.mark(answer, lesson.bench.patch).right:
                wrong.append((STUDENTS[number], answer, str(question.truth)))
    return wrong


@pytest.mark.parametrize("first", range(0, 200, 50))
@pytest.mark.parametrize("name", [name for name in shipped() if name.startswith("unknown-")])
def test_the_taught_method_is_marked_right(name, first):
    assert wrong_answers(name, METHODS[name], range(first, first + 50)) == []


def test_timing_the_nerves_peak_is_right_too():
    assert wrong_answers("unknown-nerve", lambda *given: nerve(*given, timing="peak"), range(50)) == []
