"""The lessons on synapses, answered from theory and by their own hints."""

import math

import pytest

import vlab

HOLDING = (-80, -50, -20, 20, 40)


def rows(pairs, across, up):
    return "; ".join(f"{x} {across}, {y:.4g} {up}" for x, y in pairs)


def free(v):
    return 1 / (1 + math.exp(-0.062 * v) / 3.57)


def facilitated(interval):
    return (1 + 0.9 * math.exp(-interval / 100)) * (1 - 0.1 * math.exp(-interval / 20))


ANSWERS = {
    "lesson-reversal": [
        "-600 pA",
        "300 pA",
        rows(((v, 10 * v) for v in HOLDING), "mV", "pA"),
        "Both sodium and potassium",
        "clamp.holding = -50 mV",
        "No: they cannot take it past −50 mV",
    ],
    "lesson-summation": [
        "8.3 mV",
        "stim.interval = 4 ms",
        "10 nS, 10.2 mV; 20 nS, 18.5 mV; 50 nS, 35 mV; 100 nS, 48 mV; 300 nS, 61 mV",
        "It reverses at the resting potential",
        "4.7 mV",
        "veto.delay = 50 ms",
    ],
    "lesson-nmda": [
        "10 nS",
        rows(((v, 10 * free(v)) for v in HOLDING), "mV", "nS"),
        "No glutamate is bound yet",
        "post.delay = 110 ms",
        "80 ms, 0.65 nS; 110 ms, 9.5 nS; 150 ms, 6.5 nS; 200 ms, 3.9 nS; 250 ms, 2.4 nS",
    ],
    "lesson-paired-pulses": [
        f"{1 - 0.6 * math.exp(-25 / 150):.2f}",
        "syn.release = 20 %",
        "It stays the same",
        f"{facilitated(25):.2f}",
        rows(((each, -600 * facilitated(each)) for each in (30, 50, 100, 200, 300)), "ms", "pA"),
    ],
}


@pytest.mark.parametrize("name", ANSWERS)
def test_a_lesson_can_be_done_and_no_task_is_done_already(name):
    answers = []
    for answer in ANSWERS[name]:
        answers += ["", answer] if " = " in answer else [answer]
    outcome = vlab.play(name, answers=answers)
    tries = [(each["right"], each["tries"]) for each in outcome.as_data()["questions"]]
    assert tries == [(True, 2 if " = " in each else 1) for each in ANSWERS[name]], outcome.remarks
