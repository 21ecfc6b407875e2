"""What the guide says of a wrong answer agrees with what the student sees."""

import numpy as np
import pytest
from rigs import protocol_text

from vlab.course.lesson import Lesson
from vlab.engine.commands import Set
from vlab.files.document import Document, shipped
from vlab.measurements.nerves import compound_potential


def question(lesson, number):
    return list(Lesson.open(lesson).questions.values())[number - 1]


def remark(asked, **knobs):
    return asked.mark("", asked.patch.after([Set(knobs)])).remark


@pytest.mark.parametrize(
    ("lesson", "number", "knobs", "words"),
    [
        ("lesson-electrode", 1, {}, "The hum's amplitude is "),
        ("lesson-electrode", 2, {}, "first 0.4 ms"),
        ("lesson-electrode", 3, {"electrode.bridge": "80 Mohm"}, "0.5 ms into the step is -"),
        ("lesson-frog-nerve", 5, {}, "second response"),
        ("lesson-frog-nerve", 6, {"nerve.lidocaine": "1 mM"}, "soaked in"),
    ],
)
def test_a_failed_task_says_what_was_measured(lesson, number, knobs, words):
    assert words in remark(question(lesson, number), **knobs)


@pytest.mark.parametrize("name", [name for name in shipped() if name.startswith("lesson-")])
def test_a_task_measured_in_a_way_of_its_own_names_its_value(name):
    checks = [each.check for each in Lesson.open(name).questions.values() if each.is_task]
    assert [each for each in checks if (each.given or each.at) and not each.called] == []


def test_a_value_from_other_settings_is_not_given_unnamed():
    step = 'ask = "?"\ncheck = { measure = "trace", at = { "stim.amplitude" = "0 uA" }, above = "0 mV" }'
    (asked,) = Lesson(Document(protocol_text(step), "l.toml")).questions.values()
    assert remark(asked) == "Not yet."


def test_the_frogs_velocity_is_that_of_the_tables_rows():
    lesson, distances, onsets = Lesson.open("lesson-frog-nerve"), [0.02, 0.03, 0.04, 0.05], []
    lesson.bench.set("stim.amplitude", "2 V")
    for each in distances:
        lesson.bench.set("nerve.distance", f"{each} m")
        onsets.append(compound_potential(lesson.bench)["onset"])
    velocity = 1 / np.polyfit(distances, onsets, 1)[0]
    assert question("lesson-frog-nerve", 3).truth.value == pytest.approx(velocity, rel=0.01)


def test_a_slope_given_for_a_velocity_is_called_its_reciprocal():
    asked = question("lesson-frog-nerve", 3)
    assert "reciprocal" in asked.mark("0.031 m/s", asked.patch).remark
    assert "prefix" in asked.mark("31 km/s", asked.patch).remark
