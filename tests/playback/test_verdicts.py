"""A verdict on a paper is about the paper's number, and a wrong model does not earn one."""

import re

import pytest
from rigs import command, protocol_text

from vlab import VlabError
from vlab.files.document import shipped
from vlab.playback.outcome import standing
from vlab.playback.player import Audience, Player
from vlab.playback.protocol import Protocol

THRESHOLD = """measure = "threshold"
[[steps.expect]]
value = "threshold"
source = "A paper"
above = "1 uA"
"""  # the threshold is 13.3 µA


def standings(tmp_path, *steps, audience=None, **options):
    (path := tmp_path / "paper.toml").write_text(protocol_text(*steps))
    protocol = Protocol.open(path, **options)
    outcome = Player(protocol, audience and audience(protocol.bench)).play()
    return [standing(verdict._asdict()) for verdict in outcome.verdicts]


@pytest.mark.parametrize(
    ("keys", "verdict"),
    [
        ('published = "14 uA"', "agrees with the paper"),
        ('published = "14 uA"\npaper = "about 14 µA"', "agrees with the paper"),
        ('published = "16 uA"\nbasis = "paper"', "differs from the paper"),
        ('published = "14 uA"\nagrees_within = "2 %"', "differs from the paper"),
    ],
)
def test_the_verdict_follows_from_the_published_number(tmp_path, keys, verdict):
    assert standings(tmp_path, THRESHOLD + keys) == [verdict]


@pytest.mark.parametrize(
    "keys", ['published = "14 ms"', 'published = ["1 uA", "2 uA"]', 'agrees_within = "2 %"']
)
def test_a_mistake_in_a_published_number_is_found_before_the_run(tmp_path, keys):
    (path := tmp_path / "paper.toml").write_text(protocol_text(THRESHOLD + keys))
    with pytest.raises(VlabError, match="published"):
        Protocol.open(path)


@pytest.mark.parametrize("keys", ['basis = "paper"', 'basis = "textbook"', 'paper = "more"'])
def test_a_changed_bench_neither_agrees_with_a_paper_nor_differs(tmp_path, keys):
    (found,) = standings(tmp_path, THRESHOLD + keys, knobs={"axon.sodium_out": "400 mM"})
    assert "changed bench" in found
    (found,) = standings(tmp_path, THRESHOLD + keys, knobs={"axon.sodium_out": "440 mM"})  # as it was
    assert "changed bench" not in found


def test_so_it_is_when_the_student_has_turned_a_knob(tmp_path):
    class Meddler(Audience):
        def __init__(self, bench):
            self.bench = bench

        def ask(self, step, remark):
            self.bench.set("axon.temperature", "10 degC")
            return ""

    (found,) = standings(tmp_path, 'ask = "?"', THRESHOLD + 'basis = "paper"', audience=Meddler)
    assert "changed bench" in found


def test_the_command_withholds_its_verdict_after_set(tmp_path):
    done = command("run", "lecar-activation", "--out", tmp_path, "--set", "reduced.area=2 cm2")
    assert done.returncode == 0
    for text in (done.stdout, (tmp_path / "report.html").read_text("utf-8")):
        assert "agrees with the paper" not in text
        assert "agrees with theory" in text
        assert "on a changed bench (reduced.area)" in text


def test_a_papers_number_is_never_only_in_words():
    in_words = [
        expectation.expect.paper
        for name in shipped()
        for action in Protocol.open(name).actions
        for expectation in action.expectations
        if re.search(r"\d", expectation.expect.paper) and expectation.expect.published is None
    ]
    assert in_words == []


class Missed(Exception):
    pass


class UntilAMiss(Audience):
    def judged(self, measured):
        # Those against a paper have this basis, since the bench is changed.
        if any(verdict.basis == "changed" and not verdict.passed for verdict in measured.verdicts):
            raise Missed


@pytest.mark.parametrize(
    ("name", "knobs"),
    [
        ("guttman-linear", {"axon.sodium_out": "100 mM"}),
        ("guttman-nonlinear", {"axon.sodium_out": "100 mM"}),
        ("guttman-regimes", {"axon.sodium_out": "300 mM"}),
        ("lecar-probability", {"reduced.voltage_noise": "3 mV"}),
        ("lecar-probability", {"reduced.voltage_noise": "3.72 mV"}),
        *((name, {"noise.rms": "44 mV"}) for name in shipped() if name.startswith("hoopen-")),
    ],
)
def test_a_wrong_model_misses_a_published_number(name, knobs):
    with pytest.raises(Missed):
        Player(Protocol.open(name, knobs=knobs), UntilAMiss()).play()
