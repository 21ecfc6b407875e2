"""The lessons on mammalian channels, answered by their hints, and unknowns that are one of several cases."""

from collections import Counter

import pytest

import vlab
from vlab import VlabError
from vlab.course import unknowns
from vlab.course.lesson import Lesson
from vlab.files.document import Document
from vlab.measurements import current_step

ANSWERS = {
    "lesson-adaptation": [
        "28 ms",
        "155 ms",
        "They stay open between spikes",
        "cell.km_block = 95 %",
        "0.8 nA, 15 Hz; 1 nA, 32 Hz; 1.2 nA, 49 Hz; 1.5 nA, 73 Hz",
        "stim.amplitude = 0.55 nA",
    ],
    "lesson-rebound": [
        "stim.amplitude = -0.6 nA",
        "8.4 mV",
        "cell.h_block = 100 %",
        "The T-type calcium channel, cat",
        "30 ms, -37 mV; 60 ms, -26 mV; 100 ms, -21 mV; 300 ms, -20 mV",
        "stim.offset = -0.8 nA",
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


def diagnosis(bench):
    """From the voltage alone, as a student would."""
    found = current_step(bench, signal="cell.voltage", response="cell.spikes")
    voltage = found.plot.series[0].y
    signs = {
        "Delayed rectifier": (voltage > -0.02).sum() * bench.dt > 0.001 * found.values["rebound"].value > 0,
        "Potassium leak": voltage[0] > -0.057,
        "h": found.values["sag"].value < 0.001,
        "T-type calcium": voltage.max() < -0.05,
        "Sodium": -0.05 < voltage.max() < 0,
    }
    return [name for name, shown in signs.items() if shown]


def test_each_blocked_channel_has_its_own_sign_and_shows_nowhere_else():
    document = Lesson.open("unknown-channel").document
    drawn = {str(n): unknowns.cases(document, str(n))["blocked"].drawn for n in range(500)}
    assert list(Counter(drawn.values()).values()) == pytest.approx(
        [100] * 5, abs=4 * (500 * 0.2 * 0.8) ** 0.5
    )
    looks = set()
    for case, student in {case: student for student, case in drawn.items()}.items():
        lesson = Lesson.open("unknown-channel", student=student)
        bench, patch = lesson.bench, lesson.bench.patch
        assert diagnosis(bench) == [case] == [list(lesson.questions.values())[-1].truth]
        shown = [patch.shown(f"cell.{knob}") for knob in patch.knobs_of("cell")]
        looks.add(repr((shown, bench["cell"].drawing({f"i_{case}": 1.0, "i_na": int(student)}))))
        assert len(set(lesson.drawn.values())) == 5
        with pytest.raises(VlabError, match="give a hidden knob away"):
            bench.connect("cell.i_h", "scope.ch3")
        bench.connect("control.i_h", "scope.ch3")
    assert len(looks) == 1


CASES = '[unknowns.state]\nCold = { axon.temperature = "2 degC" }\n'
WARM = 'Warm = { "axon.temperature" = "20 degC" }\n'


@pytest.mark.parametrize(
    ("extra", "complaint"),
    [
        (CASES, "two cases or more"),
        (CASES + 'Hot = { "axon.temperature" = "200 degC" }', "outside"),
        (CASES + WARM + '[[steps]]\nask = "?"\nchoices = ["Cold"]\ncheck = { case = "state" }', "every case"),
        (CASES + WARM + '[[steps]]\nask = "?"\ncheck = { case = "stat" }', "did you mean 'state'"),
    ],
)
def test_faulty_cases_are_refused(extra, complaint):
    with pytest.raises(VlabError, match=f"l.toml, line .*{complaint}"):
        Lesson(Document(f'[instruments.axon]\nkind = "squid_axon"\n{extra}', "l.toml"))
