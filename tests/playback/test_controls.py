"""Expectations can be missed. `benchmarks/controls.py` runs the controls of all the protocols."""

import pytest
from rigs import protocol_text

from vlab.playback.controls import trials
from vlab.playback.outcome import standing
from vlab.playback.player import Player
from vlab.playback.protocol import Protocol


@pytest.mark.parametrize(
    "name",
    ["action-potential", "voltage-clamp", "potassium-kinetics", "rall-dendrite", "threshold-fluctuation"],
)
def test_each_expectation_is_missed_under_its_control(name):
    found = list(trials(Protocol.open(name)))
    assert found
    assert [each for each in found if not each.verdict or each.verdict.passed] == []


@pytest.mark.parametrize(("least", "met"), [("1 %", True), ("500 %", False)])
def test_a_trend_can_demand_a_size(tmp_path, least, met):
    step = f"""measure = "threshold"
vary = {{ "stim.duration" = ["0.5 ms", "1 ms"] }}
[[steps.expect]]
value = "threshold"
trend = "falling"
by = "{least}"
source = "Weiss 1901"
"""
    (path := tmp_path / "trend.toml").write_text(protocol_text(step))
    assert Player(Protocol.open(path)).play().passed is met


def test_what_differs_from_the_paper_is_not_said_to_agree():
    verdict = {"passed": True, "paper": "", "basis": "paper"}
    assert standing(verdict) == "agrees with the paper"
    assert standing(verdict | {"paper": "260 Hz"}) == "differs from the paper"
    assert standing(verdict | {"passed": False}) == "missed"
