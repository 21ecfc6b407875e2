"""The electrode, against the closed forms of its circuit."""

import math

import numpy as np
import pytest

import vlab
from vlab.core.instrument import declared
from vlab.instruments import PulseGenerator
from vlab.plugin import Input, Output, kinds

R, C, LAG = 50e6, 10e-12, 1 / (2 * math.pi * 30e3)
QUIET = {"pickup": "0 pA", "ground_loop": "0 mV"}


def in_bath(amplitude="200 pA", to="command", **knobs):
    bench = vlab.Bench()
    bench.add("it", kinds()["electrode"](**QUIET | knobs))
    bench.add("stim", PulseGenerator(amplitude=amplitude, delay="0 ms", duration="20 ms", period="1 s"))
    bench.connect("stim.out", f"it.{to}")
    bench.record = ["it.voltage", "it.out"]
    return bench


@pytest.mark.parametrize("neutralised", [0, 5, 8, 9.5, 10])
def test_a_step_gives_the_response_of_a_second_order_system(neutralised):
    bench = in_bath(neutralisation=f"{neutralised} pF")
    v = bench.run("5 ms")["it.voltage"]
    t = np.arange(len(v)) * bench.dt
    a, b = np.roots([R * C * LAG, R * (C - neutralised * 1e-12) + LAG, 1])
    assert v == pytest.approx(0.01 * (1 + (b * np.exp(a * t) - a * np.exp(b * t)) / (a - b)).real, abs=1e-8)


@pytest.mark.parametrize("neutralised", ["10.3 pF", "15 pF", "50 pF"])
def test_over_neutralised_it_oscillates_within_the_rails_and_says_so(neutralised):
    with pytest.warns(UserWarning, match="over-neutralised"):
        v = in_bath(neutralisation=neutralised).run("15 ms")["it.voltage"][-300:]
    assert 5 < np.ptp(v) <= 20


@pytest.mark.parametrize("mains", [50, 60])
def test_hum_has_two_ways_in_and_a_cure_for_each(mains):
    def hum(**knobs):
        bench = in_bath("0 pA", mains=f"{mains} Hz", pickup="40 pA", ground_loop="1 mV", **knobs)
        v = bench.run("200 ms")["it.voltage"]
        return 2 * abs(np.fft.rfft(v[len(v) // 2 :], norm="forward")[mains // 10])

    picked = 40e-12 * R / (1 + 2j * math.pi * mains * R * C)
    assert hum(one_ground=True) == pytest.approx(abs(picked), rel=1e-3)
    assert hum(shield=True) == pytest.approx(abs(1e-3 + picked / 100), rel=1e-3)
    assert hum(shield=True, one_ground=True) == pytest.approx(abs(picked) / 100, rel=1e-3)


def test_an_artefact_is_the_stray_charge_leaking_through_the_tip():
    bench = in_bath("10 V", "shock")
    run = bench.run("10 ms")
    assert run["it.out"].sum() * bench.dt / 1e-13 == pytest.approx(1, rel=1e-4)
    assert run["it.voltage"][round(1e-3 / bench.dt)] == pytest.approx(0.01 * math.exp(-2), rel=0.03)


MEMBRANES = [
    kind
    for kind, cls in kinds().items()
    if cls.group == "Preparations"
    and getattr(declared(cls, Input).get("current"), "unit", "") == "A"
    and {"voltage", "site_voltage"} & declared(cls, Output).keys()
]


@pytest.mark.parametrize("kind", MEMBRANES)
def test_a_balanced_electrode_reports_any_membrane_with_one_cable(kind):
    cell = kinds()[kind]()
    typical = PulseGenerator(amplitude=declared(type(cell), Input)["current"].typical).amplitude / 50
    ohms = min(max(0.01 / typical, 100), 5e7)
    bench = in_bath(f"{typical} A", resistance=f"{ohms} ohm", bridge=f"{ohms} ohm", capacitance="0.1 pF")
    bench.add("cell", cell)
    bench.connect("it.out", "cell.current")
    true = "cell.site_voltage" if "site_voltage" in declared(type(cell), Output) else "cell.voltage"
    run = bench.run("3 ms", ["it.voltage", "it.out", true])
    assert run["it.voltage"][100:].mean() == pytest.approx(run[true][100:].mean(), abs=3e-4)
    assert run["it.out"][100:].mean() == pytest.approx(typical, rel=0.05)
    assert run["it.voltage"][0] == pytest.approx(run[true][0], abs=2e-3)


def test_the_lesson_is_done_by_its_hints_and_no_task_is_done_already():
    answers = ["", "electrode.shield = true", "electrode.shield = true, electrode.one_ground = true"]
    answers += ["", "electrode.neutralisation = 9.8 pF", "electrode.neutralisation = 8 pF"]
    answers += [
        "",
        "electrode.bridge = 70 Mohm",
        "electrode.bridge = 50 Mohm",
        "20 mV",
        "A stimulus artefact",
    ]
    questions = vlab.play("lesson-electrode", answers=answers).as_data()["questions"]
    assert [(each["right"], each["tries"]) for each in questions] == [(True, n) for n in (3, 3, 3, 1, 1)]
