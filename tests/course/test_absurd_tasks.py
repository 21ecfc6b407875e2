"""No task is done by a setting of the wrong sign, or of a size that no experimenter would use."""

import numpy as np
import pytest
from rigs import protocol_text

import vlab
from vlab import VlabError
from vlab.core import units
from vlab.core.knobs import Knob
from vlab.course.lesson import Lesson
from vlab.engine.commands import Set
from vlab.files.document import shipped

# For each knob that a lesson's tasks use, the settings that could fairly be called a solution of any of them.
SENSIBLE = {
    "lesson-adaptation": {"cell.km_block": ("50 %", "100 %"), "stim.amplitude": ("0.3 nA", "1 nA")},
    "lesson-clamp": {"axon.tea": ("1 mM", "50 mM")},
    "lesson-conduction": {"axon.temperature": ("30 degC", "45 degC")},
    "lesson-electrode": {
        "electrode.neutralisation": ("4 pF", "10 pF"),
        "electrode.bridge": ("40 Mohm", "60 Mohm"),
    },
    "lesson-first-spike": {"stim.amplitude": ("10 uA", "300 uA")},
    "lesson-frog-nerve": {"stim.interval": ("0.2 ms", "3 ms"), "nerve.lidocaine": ("1 mM", "10 mM")},
    "lesson-nmda": {"post.delay": ("90 ms", "150 ms")},
    "lesson-paired-pulses": {"syn.release": ("1 %", "30 %")},
    "lesson-patch-clamp": {"patch.agonist": ("3 uM", "100 uM")},
    "lesson-quanta": {"junction.neostigmine": ("0.1 uM", "20 uM")},
    "lesson-rebound": {
        "stim.amplitude": ("-1.5 nA", "-0.2 nA"),
        "cell.h_block": ("80 %", "100 %"),
        "cell.cat_block": None,
        "stim.offset": ("-1.5 nA", "-0.2 nA"),
    },
    "lesson-resting": {"cell.sodium_ratio": ("3", "100")},
    "lesson-reversal": {"clamp.holding": ("-55 mV", "-45 mV")},
    "lesson-summation": {"stim.interval": ("0.1 ms", "10 ms"), "veto.delay": ("0 ms", "100 ms")},
}


def settings_to_try(knob, unit):
    """The ends of its range, and every power of ten within it, with either sign."""
    low, high = knob.limits(unit)
    powers = 10.0 ** np.arange(-13, 6)
    return [low, high, *(float(value) for value in (*powers, *-powers) if low < value < high)]


@pytest.mark.parametrize("name", [name for name in shipped() if name.startswith("lesson-")])
def test_only_sensible_settings_do_a_task(name):
    absurd = []
    for question in Lesson.open(name).questions.values():
        for path in question.check.using:
            knob, unit = question.patch.knob(path), question.patch.signal_unit(path)
            for value in settings_to_try(knob, unit) if isinstance(knob, Knob) else ():
                span = SENSIBLE[name][path]
                if span and knob.read(span[0], unit) <= value <= knob.read(span[1], unit):
                    continue
                try:
                    bench = question.patch.after([Set({path: value})])
                except VlabError:  # the knob itself refuses it
                    continue
                if question.mark("Done", bench).right:
                    absurd.append(f"{path} = {units.show(value, knob.unit(unit))}")
    assert absurd == []


def test_firing_after_a_positive_step_is_no_rebound():
    bench = vlab.load("lesson-rebound")
    bench.set("stim.amplitude", "1.5 nA")  # a last spike falls just after the step
    assert np.isnan(vlab.measurements.current_step(bench)["rebound"])
    outcome = vlab.play("lesson-rebound", answers=["stim.amplitude = 1 nA"])
    assert not outcome.marks[0]


TASK = 'ask = "Fire it."\ncheck = { measure = "trace", above = "0 mV", using = ["stim.amplitude"]%s }'


def test_any_task_fails_on_a_membrane_that_is_driven_past_life(tmp_path):
    (tmp_path / "a.toml").write_text(protocol_text(TASK % ""))
    outcome = vlab.play(tmp_path / "a.toml", answers=["stim.amplitude = 1 A", "stim.amplitude = 30 uA"])
    assert "300 mV" in outcome.remarks[0]
    assert outcome.as_data()["questions"][0]["tries"] == 2


@pytest.mark.parametrize(
    ("limits", "complaint"),
    [
        ('{ "stim.amplitude" = ["0 uA"] }', "the least and the most"),
        ('{ "stim.amplitude" = ["0 uA", "3 ms"] }', "3 ms"),
        ('{ "stim.duration" = ["1 ms", "3 ms"] }', "using"),
    ],
)
def test_a_mistake_in_a_tasks_limits_is_found_when_it_is_opened(tmp_path, limits, complaint):
    (tmp_path / "a.toml").write_text(protocol_text(TASK % f", limits = {limits}"))
    with pytest.raises(VlabError, match=f"a.toml, line 13: .*{complaint}"):
        Lesson.open(tmp_path / "a.toml")
