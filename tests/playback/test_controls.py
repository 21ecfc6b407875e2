"""Expectations can be missed. `benchmarks/controls.py` runs the controls of all the protocols."""

import pytest
from rigs import protocol_text

from vlab.files.document import shipped
from vlab.playback.controls import rows_under, trials
from vlab.playback.outcome import standing
from vlab.playback.player import Player
from vlab.playback.protocol import Protocol


@pytest.mark.parametrize(
    "name",
    [
        "action-potential",
        "bath-and-drugs",
        "voltage-clamp",
        "potassium-kinetics",
        "rall-dendrite",
        "threshold-fluctuation",
    ],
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


def test_every_shipped_expectation_has_a_basis_and_a_control():
    bare = [
        (name, each.expect.claim)
        for name in shipped()
        for action in Protocol.open(name).actions
        for each in action.expectations
        if not ((each.expect.basis or each.expect.paper or each.expect.published) and each.expect.control)
    ]
    assert bare == []


@pytest.mark.parametrize(("demand", "met"), [("errors = 4", True), ("errors = 4\nsignificant = 4", False)])
def test_a_trend_that_is_only_chance_is_not_significant(tmp_path, demand, met):
    """A knob that does nothing: the estimates differ by chance alone, so one direction rises."""
    step = """set = { "noise.rms" = "3 uA" }
[[steps]]
measure = "firing_probability"
with = { trials = 64, window = "8 ms" }
vary = { "stim.period" = ["100 ms", "200 ms"] }
""" + "".join(
        f'[[steps.expect]]\nvalue = "threshold"\ntrend = "{trend}"\n{demand}\nsource = "none"\n'
        for trend in ("rising", "falling")
    )
    (path := tmp_path / "chance.toml").write_text(protocol_text(step))
    assert any(each.passed for each in Player(Protocol.open(path)).play().verdicts) is met


def test_a_warm_spike_is_not_smaller_where_there_is_no_spike():
    protocol = Protocol.open("action-potential")
    action, warm = next(
        (action, each)
        for action in protocol.actions
        for each in action.expectations
        if each.expect.claim.startswith("A warm spike")
    )
    assert warm.judge(rows_under(protocol, action, {})).passed
    assert not warm.judge(rows_under(protocol, action, {"axon.ttx": "100 uM"})).passed
