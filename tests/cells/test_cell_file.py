"""vlab's own cell file: its grammar, its mistakes, and the membrane that it makes."""

import copy
import math
import pickle
import random
from pathlib import Path

import numpy as np
import pytest
from rigs import rig
from scipy.integrate import solve_ivp

import vlab
from vlab import VlabError
from vlab.cells.cell_file import read_cell
from vlab.cells.files import shipped
from vlab.cells.grammar import Mistake, Quantity, parse
from vlab.core.formulas import evaluated, formula
from vlab.engine import editing
from vlab.engine.commands import Set
from vlab.instruments import Cell, NoiseGenerator, PulseGenerator, SquidAxon, VoltageClamp
from vlab.measurements import threshold
from vlab.recording.replay import replay

SQUID = shipped()["squid"].read_text("utf-8")
CALCIUM = """
diameter = 30 um
temperature = 30 degC
start = -60 mV
Ca in uM
calcium
    rest = 50 nM
    decay = 20 ms
    depth = 0.2 um
channel l
    permeability = 1e-4 cm/s
    ion = ca
    open = m² h
    m∞ = 1 / (1 + exp(−(V + 20 mV)/6 mV))
    h_inf = 1 / (1 + Ca/2)
    τh = 5 + 10 exp(-((V + 40)/30)^2) if V < -20 else 8   in ms
channel sk
    density = 1 mS/cm2
    reversal = nernst
    inside = 140 mM
    outside = 4 mM
    open = z
    q10 = 2 at 20 degC
    αz = 0.02/ms × (Ca / 1 uM)^1.5
    βz = 50 Hz
channel leak
    density = 0.1 mS/cm2
    reversal = -60 mV
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, name="a.cell"):
        (tmp_path / name).write_text(text, "utf-8")
        return tmp_path / name

    return save


def pulsed(cell, **pulse):
    return rig("stim.out -> cell.current", stim=PulseGenerator(mode="once", **pulse), cell=cell)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2 x (x + 1)", 24),
        ("-x^2", -9),
        ("2^x^2 / 4", 128),
        ("x³ − 1", 26),
        ("6/2/3 - 1 - 1", -1),
        ("1 if x > 3 else 2 if x >= 3 and x != 4 else 3", 2),
        ("max(x, 5) min(x, 5) sqrt(abs(-4))", 30),
        ("tanh(1) cosh(1) - sinh(1) + ln(exp(x)) + log10(100)", 5),
        ("x^-0.5", 3**-0.5),
        ("30 mV/10 mV", 3),
    ],
)
def test_the_grammar(text, value):
    found = parse(text, lambda name: Quantity(formula(3.0))).value
    assert evaluated([found], {})[0] == pytest.approx(value)


@pytest.mark.parametrize("temperature", ["6.3 degC", "18.5 degC"])
@pytest.mark.parametrize("duration", ["0.1 ms", "5 ms"])
def test_the_squid_as_a_file_has_the_squids_thresholds(temperature, duration):
    ours, theirs = (
        threshold(pulsed(each, duration=duration))["threshold"]
        for each in (Cell(file="squid", temperature=temperature), SquidAxon(temperature=temperature))
    )
    assert ours == pytest.approx(theirs, rel=1e-4)


def test_calcium_and_every_driving_force_agree_with_scipy(saved):
    f, kt, area = 96485.3, 8.3144621 * 303.15, math.pi * 30e-6**2

    def flow(t, state):
        v, h, z, ca = state
        x = 2 * f * v / kt
        m = 1 / (1 + math.exp(-(v + 0.02) / 0.006))
        calcium = 1e-6 * m * m * h * 2 * f * x * (ca - 2 * math.exp(-x)) / (1 - math.exp(-x))
        outward = calcium + 10 * z * (v - kt / f * math.log(4 / 140)) + (v + 0.06)
        tau = 5 + 10 * math.exp(-(((v + 0.04) / 0.03) ** 2)) if v < -0.02 else 8
        opening = 2 * (20 * (ca * 1e3) ** 1.5 * (1 - z) - 50 * z)
        return [
            (2e-10 / area - outward) / 0.01,
            (1 / (1 + ca * 500) - h) / tau * 1e3,
            opening,
            -calcium / (2 * f * 2e-7) + (5e-5 - ca) / 0.02,
        ]

    bench = pulsed(Cell(file=saved(CALCIUM)), amplitude="0.2 nA", delay=0, duration="1 s")
    data, rate = bench.run("0.15 s", ["cell.voltage", "cell.calcium"]), 20 * 0.05**1.5
    begin = [-0.06, 1 / 1.025, rate / (rate + 50), 5e-5]
    exact = solve_ivp(flow, (0, 0.15), begin, "LSODA", data["time"], rtol=1e-9, atol=1e-12).y
    assert np.ptp(exact[0]) > 0.06
    assert data["cell.voltage"] == pytest.approx(exact[0], abs=1e-4)
    assert data["cell.calcium"] == pytest.approx(exact[3], abs=2e-3 * exact[3].max())


def test_without_a_start_it_begins_at_rest(saved):
    data = rig(cell=Cell(file=saved(CALCIUM.replace("start = -60 mV", "")))).run(
        "0.3 s", ["cell.voltage", "cell.calcium"]
    )
    assert np.ptp(data["cell.voltage"]) < 1e-7
    assert np.ptp(data["cell.calcium"]) < 1e-4 * data["cell.calcium"][0]


@pytest.mark.parametrize(("holding", "shift"), [(-40, 0), (-55, 0), (-33, 7)])
def test_a_linoid_rate_is_right_where_it_is_zero_over_zero(saved, holding, shift):
    cell = Cell(file=saved(f"start = {holding} mV\n{SQUID}"), na_shift=f"{shift} mV", k_shift=f"{shift} mV")
    bench = rig(
        "clamp.out -> cell.current",
        "cell.voltage -> clamp.voltage",
        cell=cell,
        clamp=VoltageClamp(ideal=True, holding=f"{holding} mV"),
    )
    data, v = bench.run("1 ms", ["cell.na_m", "cell.k_n"]), holding - shift
    gate, opening, closing = (
        ("na_m", 1.0, 4 * math.exp(-25 / 18)) if v == -40 else ("k_n", 0.1, 0.125 * math.exp(-1 / 8))
    )
    assert data[f"cell.{gate}"] == pytest.approx(opening / (opening + closing), rel=1e-4)


def test_the_clamps_current_is_the_sum_of_the_channels():
    bench = rig(
        "clamp.out -> cell.current",
        "cell.voltage -> clamp.voltage",
        cell=Cell(),
        clamp=VoltageClamp(holding="-20 mV"),
    )
    ports = [f"cell.i_{name}" for name in ("na", "kd", "km", "leak")]
    data = bench.run("30 ms", ["clamp.monitor", *ports])
    assert data["clamp.monitor"][-1] == pytest.approx(sum(data[port][-1] for port in ports), rel=1e-3)


@pytest.mark.parametrize(
    ("old", "new", "line", "complaint"),
    [
        ("exp(-(V + 65)/18)", "exp(-(V + 65)/18", 14, "never closed"),
        (
            "exp(-(V + 65)/18)                       in 1/ms",
            "exp(-(V + 65)/18)",
            14,
            "end the line with: in 1/ms",
        ),
        ("/18)                       in 1/ms", "/18) in ms", 14, "must be a rate, and this is a time"),
        (
            "4 exp(-(V + 65)/18)                       in 1/ms",
            "4/ms * exp(-(V + 65 mV)/18)",
            14,
            "exp needs a plain number",
        ),
        (
            "4 exp(-(V + 65)/18)                       in 1/ms",
            "4/ms * exp(-(V + 65)/18 mV)",
            14,
            "one side is a voltage",
        ),
        ("(V + 65)/18", "(v + 65)/18", 14, "did you mean 'V'"),
        ("(V + 65)/18", "(V + 65)/18 V", 14, "above the line or below it"),
        ("(V + 65)/18", "__import__('os')", 14, "unknown name"),
        ("beta_m = 4", "beta_m = 0,4", 14, "decimals with a point"),
        ("beta_m = 4", "beta_m = -4", 13, "gate m of na"),
        ("beta_m = 4", "beta_m = beta_m + 4", 14, "by way of itself"),
        ("alpha_m = 0.1 (V + 40)", "alpha_m = 0.1 (V + 41)", 13, "gate m of na"),
        ("m^3 h", "m^3", 15, "nothing uses alpha_h"),
        ("m^3 h", "m^3 h j", 11, "j is no gate"),
        ("120 mS/cm2", "120 mS", 9, "wrong unit"),
        ("density = 120", "densty = 120", 9, "did you mean 'density'"),
        ("area = 1 cm2", "", 1, "has no area"),
        ("channel k", "channel na", 18, "twice"),
    ],
)
def test_a_mistake_is_pointed_at(old, new, line, complaint):
    with pytest.raises(Mistake, match=complaint) as caught:
        read_cell(SQUID.replace(old, new, 1))
    assert caught.value.line == line
    assert caught.value.column > 0


@pytest.mark.parametrize(
    "text",
    [
        "(" * 900 + "1" + ")" * 900,
        "2^" * 900 + "2",
        "V+" * 900 + "1",
        "1" * 3000,
        "1 if V < 0 else " * 100 + "1",
    ],
)
def test_limits(text):
    with pytest.raises(Mistake, match=r"nests|at most"):
        read_cell(SQUID.replace("beta_m = 4", f"beta_m = {text} * 4"))


def test_fuzzed_files_are_refused_by_their_line_or_else_run(saved):
    chance, ran = random.Random(1), 0
    pieces = [
        *"()^*/-+=,#²∞ \n.e0",
        "1e999",
        "V",
        "Ca",
        "T",
        "exp",
        "if",
        "else",
        "in",
        "mV",
        "channel x",
        "m",
        "0/0",
        "ln(-1)",
        "\0",
    ]
    for _ in range(1200):
        text = chance.choice([SQUID, CALCIUM])
        for _ in range(chance.randint(1, 3)):
            place = chance.randrange(len(text))
            text = (
                text[:place]
                + chance.choice(pieces) * chance.randint(0, 2)
                + text[place + chance.choice([0, 1, 1, 5]) :]
            )
        try:
            read_cell(text)
        except Mistake as error:
            assert 1 <= error.line <= text.count("\n") + 1, text
            continue
        if ran < 25 and "\0" not in text:
            ran += 1
            assert np.isfinite(
                rig(cell=Cell(file=saved(text))).run("1 ms", ["cell.voltage"])["cell.voltage"]
            ).all(), text
    assert ran == 25


def test_a_new_file_changes_the_running_cell_and_can_be_undone(saved):
    bench = pulsed(Cell(file="squid", na_block="10 %", k_density="30 mS/cm2"), amplitude="20 uA")
    last = bench.run("2 ms", ["cell.voltage"])["cell.voltage"][-1]
    before, change = (
        bench.patch,
        [Set({"cell.file": saved(SQUID.replace("36 mS", "40 mS").replace("leak", "rest"))})],
    )
    bench.apply(*change)
    assert (bench.get("cell.na_block"), bench.get("cell.k_density")) == (0.1, 400)
    assert bench.run("10 us", ["cell.voltage", "cell.i_rest"])["cell.voltage"][0] == pytest.approx(
        last, abs=3e-3
    )
    assert last > -0.06
    bench.apply(*editing.undoing(before, change))
    assert bench.patch.knobs_of("cell") == before.knobs_of("cell")


def test_a_cabled_output_cannot_vanish():
    bench = rig("cell.i_km -> other.current", cell=Cell(), other=Cell())
    with pytest.raises(VlabError, match=r"pull out the cable cell\.i_km"):
        bench.set("cell.file", "squid")


def test_recordings_files_and_copies_hold_the_model(saved, tmp_path):
    bench = rig("noise.out -> cell.current", noise=NoiseGenerator(rms="1 nA"), cell=Cell())
    bench.save(tmp_path / "a.toml")
    assert 'file = "regular-spiking"' in (tmp_path / "a.toml").read_text("utf-8")
    assert vlab.load(tmp_path / "a.toml").patch.knobs_of("cell") == bench.patch.knobs_of("cell")
    with vlab.record(bench, tmp_path / "a.vlab", ["cell.voltage"]):
        bench.run("5 ms")
        bench.set({"cell.file": (path := saved(CALCIUM)), "cell.sk_block": "50 %"})
        bench.run("5 ms")
    path.unlink()
    assert replay(vlab.open_session(tmp_path / "a.vlab"), verify=True) is None
    runs = [
        each.run("5 ms", ["cell.voltage"])["cell.voltage"]
        for each in (copy.copy(bench), pickle.loads(pickle.dumps(bench)), bench)
    ]
    assert np.array_equal(runs[0], runs[2])
    assert np.array_equal(runs[1], runs[2])


def test_a_trial_with_calcium_is_the_live_run_bit_for_bit(saved):
    bench = rig(
        "noise.out -> cell.current",
        noise=NoiseGenerator(rms="1 nA", mean="0.3 nA"),
        cell=Cell(file=saved(CALCIUM)),
    )
    bench.reset(5)
    assert np.array_equal(
        bench.run("30 ms", ["cell.voltage"])["cell.voltage"],
        bench.trials(6, "30 ms", ["cell.voltage"])["cell.voltage"][5],
    )


def test_the_manuals_example_is_a_cell():
    text = (Path(__file__).parents[2] / "docs" / "cells.md").read_text("utf-8")
    assert len(read_cell(text.partition("```cell\n")[2].partition("```")[0]).channels) == 3
