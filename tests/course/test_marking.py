"""Answers as students give them, through `vlab.play`."""

import math
from pathlib import Path

import pytest
from rigs import protocol_text

import vlab
from vlab import VlabError
from vlab.core import units
from vlab.core.guessing import as_meant
from vlab.course.lesson import Lesson
from vlab.files.document import shipped

THRESHOLDS = "0.1 ms, 65 uA; 0.5 ms, 13.3 uA; 1 ms, 6.9 uA; 2 ms, 3.86 uA; 50 ms, 2.24 uA"  # NEURON's


def table(right, cell, wrong):
    return right, right.replace(cell, wrong)


# For each lesson, a right answer to each question, as a student would measure it, and then a wrong one.
GOLDMAN = 25.26e-3 * math.log(55.6 / 654), 25.26e-3 * math.log(235.6 / 654)
ANSWERS = {
    "lesson-first-spike": [
        ("stim.amplitude = 20 uA", "stim.amplitude = 8 uA"),
        ("39 mV", "104 mV"),
        ("It hardly changes", "It doubles"),
        ("13.3 uA", "20 uA"),
    ],
    "lesson-resting": [
        (f"{GOLDMAN[0]} V", "-72 mV"),
        ("Make it less negative", "Nothing"),
        (f"{GOLDMAN[1]} V", "-17.5 mV"),
        ("cell.sodium_ratio = 5", "cell.sodium_ratio = 2"),
    ],
    "lesson-membrane": [
        ("12 mV", "1 mV"),
        ("18 ms", "12.5 ms"),
        ("1.25 nA", "1 nA"),
        ("Nothing", "Raises it"),
    ],
    "lesson-refractory": [("14.5 ms", "10 ms"), ("Yes", "No"), ("2.6", "1.5"), ("It falls", "It rises")],
    "lesson-clamp": [
        ("-1.27 mA", "1.27 mA"),
        ("1.88 mA", "1 mA"),
        ("The early, inward one", "Both"),
        ("axon.tea = 3 mM", "axon.tea = 0.1 mM"),
        table("15 mV, 40 uA; 25 mV, 171 uA; 45 mV, 925 uA; 85 mV, 2.8 mA; 100 mV, 3.5 mA", "925", "1200"),
        ("30.8 mS", "44.7 mS"),  # the chord, and the slope
        ("Each extra mV also opens more channels", "Sodium adds to the late current"),
    ],
    "lesson-conduction": [
        ("18.7 m/s", "21.2 m/s"),
        ("9.4 m/s", "4.7 m/s"),
        ("axon.temperature = 34 degC", "axon.temperature = 33 degC"),
    ],
    "lesson-threshold": [
        ("32.7 uA", "40 uA"),
        ("65 uA", "33 uA"),
        ("2.24 uA", "3 uA"),
        ("1.65 ms", "1 ms"),
        table(THRESHOLDS, "6.9", "8"),
    ],
    "lesson-noise": [
        ("1.37 V", "1.2 V"),
        ("70 mV", "140 mV"),
        ("Halve it", "Nothing"),
        table("1.2 V, 0 %; 1.3 V, 14 %; 1.37 V, 50 %; 1.44 V, 84 %; 1.6 V, 100 %", "50 %", "90 %"),
    ],
}
WRONG_MEANS = {
    "lesson-first-spike": ["stim.duration = 5 ms", "axon.area = 0.1 cm2"],
    "lesson-resting": ["cell.potassium_out = 1000 mM; cell.potassium_in = 1 mM; cell.chloride_ratio = 0"],
    "lesson-clamp": ["stim.duration = 0.5 ms", "axon.area = 0.1 cm2", "clamp.holding = -120 mV"],
    "lesson-conduction": ["axon.ttx = 1 uM", "stim.duration = 1 us", "axon.temperature = 0 degC"],
}


@pytest.mark.parametrize("name", [name for name in shipped() if name.startswith("lesson-")])
def test_every_lesson_is_tested_and_no_choice_can_be_had_by_trying_them_all(name):
    questions = Lesson.open(name).questions.values()
    if name in ANSWERS:
        assert any(each.is_task for each in questions) == (name in WRONG_MEANS)
    else:  # it is answered beside the tests of its instrument
        assert any(f'"{name}"' in path.read_text("utf-8") for path in Path(__file__).parents[1].rglob("*.py"))
    for each in questions:
        assert not each.is_word or each.check.tries < len(each.step.choices)
        assert bool(each.check.using) == each.is_task
        assert each.check.hint or each.check.tries == 1


@pytest.mark.parametrize("name", ANSWERS)
def test_right_and_wrong_answers(name):
    outcome = vlab.play(name, answers=[right for right, _ in ANSWERS[name]])
    assert outcome.marks == [True] * len(ANSWERS[name]), outcome.remarks
    assert outcome.passed
    questions = Lesson.open(name).questions.values()
    wrong = [
        each for (_, each), q in zip(ANSWERS[name], questions, strict=True) for _ in range(q.check.tries)
    ]
    assert vlab.play(name, answers=wrong).marks == [False] * len(ANSWERS[name])


@pytest.mark.parametrize(
    ("name", "means"), [(name, each) for name in WRONG_MEANS for each in WRONG_MEANS[name]]
)
def test_a_task_done_by_the_wrong_means_is_not_done(name, means):
    task = next(n for n, (right, _) in enumerate(ANSWERS[name]) if "=" in right)
    outcome = vlab.play(name, answers=[*(right for right, _ in ANSWERS[name][:task]), means])
    assert outcome.marks[: task + 1] == [True] * task + [False]
    assert "counts here" in outcome.remarks[-1] or "temperature" in means


@pytest.mark.parametrize("name", sorted(ANSWERS.keys() - WRONG_MEANS.keys()))
def test_changing_the_bench_cannot_make_an_answer_right(name):
    lesson = Lesson.open(name)
    question = next(iter(lesson.questions.values()))
    lesson.bench.set("stim.amplitude", 3 * lesson.bench.get("stim.amplitude"))
    right, wrong = ANSWERS[name][0]
    assert [question.mark(each, lesson.bench.patch).right for each in (right, wrong)] == [True, False]


@pytest.mark.parametrize(
    ("typed", "unit", "size", "meant"),
    [
        *(
            (each, "uA", 1e-5, 13e-6)
            for each in ("13 ua", "13UA", "about 13 uA", "~13 µa.", "13 microamps", "13,0 μA")
        ),
        *((each, "V", 0.04, 0.039) for each in ("39 mv", "39 MV", "+39mV", "It is about 39 Millivolts")),
        *(
            (each, "degC", 290, 287.15)
            for each in ("14 c", "14°", "14 ºC", "14 Degrees C", "14 degc", "287.15 k")
        ),
        ("- 65 mv", "V", -0.06, -0.065),
        ("12 mohm", "ohm", 1e7, 12e6),
        ("12 MOHMS", "ohm", 1e7, 12e6),
        ("5 mm", "mM", 3, 5),
        ("19 M/S", "m/s", 18, 19),
        ("2.3x", "", 2, 2.3),
        ("33 ma", "A", 3e-5, 0.033),
    ],
)
def test_an_answer_is_read_as_it_is_meant(typed, unit, size, meant):
    assert as_meant(typed, unit, size) == pytest.approx(meant)


@pytest.mark.parametrize("typed", ["13", "lots", "13 mV", "12 or 13 uA", "12-13 uA", "", "13 uA uA"])
def test_an_unreadable_answer_gets_an_example_in_its_own_unit(typed):
    with pytest.raises(VlabError, match=r"such as 10 µA$"):
        as_meant(typed, "A", 1.3e-5)


def played(tmp_path, step, *answers):
    (tmp_path / "a.toml").write_text(protocol_text('set = { "axon.temperature" = "11 degC" }', step))
    return vlab.play(tmp_path / "a.toml", answers=answers)


@pytest.mark.parametrize(("within", "slack"), [("1 degC", 1), ("1 K", 1), ("10 %", 1.1), ("0.5 °C", 0.5)])
def test_a_tolerance_of_temperature_is_a_difference(within, slack, tmp_path):
    step = f'ask = "?"\ncheck = {{ knob = "axon.temperature", within = "{within}" }}'
    for off, right in ((0.95 * slack, True), (-1.05 * slack, False), (189, False)):
        assert played(tmp_path, step, f"{11 + off} degC").marks == [right]
    assert units.tolerance(within, 284.15, "degC") == pytest.approx(slack)


@pytest.mark.parametrize("within", ["1 degC", "5 %"])
def test_so_it_is_in_an_expectation(within, tmp_path):
    step = 'measure = "threshold"\nwith = { knob = "axon.temperature", largest = true }\n[[steps.expect]]\n'
    found = played(tmp_path, step.partition("[[")[0]).measurements[0].rows[0].result["threshold"] - 273.15
    for off, met in ((0.5, True), (4, False)):
        test = f'value = "threshold"\nsource = "s"\nequals = "{found + off} degC"\nwithin = "{within}"'
        assert played(tmp_path, step + test).passed == met


def test_the_wrong_sign_gets_a_hint_and_a_slip_costs_no_try():
    outcome = vlab.play("lesson-resting", answers=["62", "62 mV", "-62 mv"])
    assert "no unit" in outcome.remarks[0]
    assert "look at the sign" in outcome.remarks[1]
    assert (outcome.marks, outcome.as_data()["questions"][0]["tries"]) == ([True, False, False, False], 2)


def test_play_says_what_is_wrong_with_its_answers():
    with pytest.raises(VlabError, match="give a list"):
        vlab.play("lesson-resting", answers="-62 mV")
    with pytest.raises(VlabError, match="did you mean 'amplitude'"):
        vlab.play("lesson-first-spike", answers=["stim.amplitud = 1 uA"])
    with pytest.warns(UserWarning, match="no question was left"):
        vlab.play("resting-potential", answers=["1"])


@pytest.mark.parametrize("typed", ["426 ± 4 µV", "426±4uV", "0.426 mV +/- 4 uV", "about 426 uV ± 1 %"])
def test_an_answer_may_come_with_its_error(typed):
    assert as_meant(typed, "V", 4e-4) == pytest.approx(426e-6)
