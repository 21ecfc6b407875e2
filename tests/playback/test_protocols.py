import csv
import importlib
import json
import re

import pytest
from rigs import SQUID, protocol_text

from vlab import VlabError
from vlab.engine.bench import simulation_of
from vlab.files.document import Document, shipped
from vlab.measurements import definition
from vlab.playback.player import Player
from vlab.playback.protocol import Protocol
from vlab.plugin import Bench, Result, Value, measurement
from vlab.reports import run_report

THRESHOLDS = """measure = "threshold"
vary = { "axon.temperature" = ["6.3 degC", "18.5 degC"], stim.duration = ["0.1 ms", "1 ms", "2 ms"] }
[[steps.expect]]
value = "threshold"
source = "NEURON"
"""


def read(*steps, **options):
    return Protocol(Document(protocol_text(*steps, **options), "p.toml"))


def play(*steps, **options):
    return Player(read(*steps, **options)).play()


def test_steps_act_in_order():
    protocol = read(
        'set = { stim.mode = "triggered" }',
        'run = "10 ms"',
        'press = "stim.fire"',
        'disconnect = "noise.out -> axon.current"',
        'connect = ["axon.spikes -> stim.trigger"]',
        'run = "5 ms"',
    )
    Player(protocol).play()
    assert protocol.bench.time == pytest.approx(0.015)
    assert protocol.bench.cables == ["stim.out -> axon.current", "axon.spikes -> stim.trigger"]
    assert simulation_of(protocol.bench).latest("axon")["n"] > 0.5


@pytest.mark.parametrize(
    ("expectation", "passed"),
    [
        (
            'equals = ["65.127 uA", "6.9189 uA", "3.8594 uA", "74.228 uA", "8.9026 uA", "5.9622 uA"]'
            '\nwithin = "0.5 %"',
            True,
        ),
        (
            'at = { stim.duration = "1000 us", axon.temperature = "6.3 °C" }'
            '\nequals = "6.9 uA"\nwithin = "0.1 uA"',
            True,
        ),
        ('at = { stim.duration = "1 ms" }\nequals = "6.9 uA"\nwithin = "0.1 uA"', False),
        ('at = { stim.duration = "0.1 ms" }\nover = { stim.duration = "1 ms" }\nabove = 8\nbelow = 10', True),
        ('trend = "falling"', True),
        ('trend = "rising"', False),
        ('at = { stim.duration = "1 ms" }\ntrend = "rising"', True),
        ('above = "4 uA"', False),
        ("determined = true", True),
    ],
)
def test_nested_vary_and_expectations(expectation, passed):
    outcome = play(THRESHOLDS + expectation)
    assert [row.label() for row in outcome.measurements[0].rows][2:4] == ["6.3 °C, 2 ms", "18.5 °C, 100 µs"]
    assert outcome.passed == passed


def test_knobs_varied_together_and_repeats_with_fresh_noise():
    step = 'measure = "latency"\nwith.trials = 20\nrepeat = 2\n'
    step += 'vary = { "noise.rms, axon.leak" = [["3 uA", "0.2 mS/cm2"]] }'
    first, second = ([row.result["mean"] for row in play(step).measurements[0].rows] for _ in range(2))
    assert first == second
    assert first[0] != first[1]


@pytest.fixture(autouse=True)
def own_measurements(monkeypatch):
    monkeypatch.setattr(definition, "_known", dict(definition.known()))


def test_a_plug_ins_theory():

    @measurement(threshold="A")
    def constant_charge(bench: Bench, nanocoulombs: float) -> Result:
        return Result({"threshold": Value(nanocoulombs * 1e-9 / bench.get("stim.duration"), "A")})

    step = (
        THRESHOLDS.replace("vary", 'theory = "constant_charge"\nwith.nanocoulombs = 6.5\nvary')
        + 'equals = "theory"\n'
    )
    assert play(
        step + 'within = "1 %"\nat = { axon.temperature = "6.3 degC", stim.duration = "0.1 ms" }'
    ).passed
    assert not play(step + 'within = "1 %"').passed


@pytest.mark.parametrize(
    ("step", "says"),
    [
        ('sett = { "axon.leak" = "1 mS/cm2" }', "line 13: unknown step 'sett'; did you mean 'set'"),
        ('say = "a"\nrun = "1 ms"', r"line 13: a step does one thing; put a \[\[steps\]\] line before run"),
        ("say = 5", "line 14: say: 5 should be text"),
        ('set = { "axon.temperature" = "63 degC" }', "line 14: axon.temperature: 63 °C is outside"),
        ('set = { "axon.temperature" = 20 }', "line 14: .*needs a unit"),
        ('run = "5 mV"', "line 14: run: '5 mV' has the wrong unit"),
        ('run = "100000 s"', "line 13: run: the runs add up to more than 2,000,000,000 samples"),
        ('connect = "axon.voltage -> axon.current"', "line 14: .*gives a voltage"),
        ('disconnect = "stim.sync -> axon.current"', "line 14: unknown cable"),
        ('press = "stim.fir"', "line 14: .*did you mean 'fire'"),
        ('measure = "treshold"', "line 14: measure: unknown measurement.*did you mean 'threshold'"),
        ('measure = "latency"\ntrials = 5', "line 15: unknown key 'trials'"),
        ('measure = "latency"\nwith = { trials = 1000000000 }', "trials: .* is outside 1 to 10000000"),
        (
            'measure = "latency"\nwith = { trials = 10000000, window = "10 s" }',
            "window: .*more than 1e.12 steps",
        ),
        (
            'measure = "latency"\nwith = { response = "axon.voltage" }',
            "response: axon.voltage does not give events",
        ),
        ('measure = "correlogram"', "meter: the bench has no correlator"),
        (
            'measure = "firing_probability"\nwith = { levels = ["1 uA", "2 ms"] }',
            "stim.amplitude: '2 ms' has the wrong unit",
        ),
        ('measure = "latency"\nvary = { axon.temperature = ["5 degC", "99 degC"] }', "99 °C is outside"),
        ('measure = "latency"\nvary = { axon.temperature = "5 degC" }', "should be a list"),
        (
            'measure = "latency"\nrepeat = 1000\nvary = { bins = [5, 6] }',
            "2,000 conditions, and the limit is 1,000",
        ),
        ('measure = "latency"\nplot = ["maen"]', "line 15: plot: .*did you mean 'mean'"),
        (
            THRESHOLDS.replace('value = "threshold"', 'value = "treshold"') + "above = 0",
            "line 17: value: .*did you mean",
        ),
        (THRESHOLDS.replace('source = "NEURON"', "") + "above = 0", "line 16: source is missing"),
        (THRESHOLDS, "line 16: say what is expected"),
        (THRESHOLDS + 'equals = "5 uA"', "line 19: equals: give the tolerance"),
        (THRESHOLDS + 'above = "5 mV"', "line 19: above: '5 mV' has the wrong unit"),
        (THRESHOLDS + 'equals = "theory"\nwithin = "1 %"', "no theory"),
        (THRESHOLDS + 'above = 0\nat = { stim.duration = "3 ms" }', "no condition has stim.duration"),
    ],
    ids=lambda each: each[-25:],
)
def test_the_whole_protocol_is_checked_before_any_of_it_runs(step, says):
    with pytest.raises(VlabError, match=f"^p.toml, .*{says}"):
        read('run = "1 ms"', step)


def test_too_many_instruments_are_refused():
    with pytest.raises(VlabError, match="at most 200 instruments"):
        read(bench=SQUID + "".join(f'[instruments.a{n}]\nkind = "amplifier"\n' for n in range(300)))


def test_users_text_stays_text_in_the_report():
    nasty = "=1+1 <script>alert(1)</script> $x^$"

    @measurement(number="")
    def remark(bench: Bench, word: str) -> Result:
        """For this test."""
        return Result({"number": Value(-1.0)}, note=word)

    protocol = read(
        f'say = "{nasty}"',
        f'ask = "{nasty}"',
        f'measure = "remark"\ntitle = "{nasty}"\nvary.word = ["{nasty}"]\n'
        f'expect = [{{ value = "number", below = 0, claim = "{nasty}", '
        f'source = "{nasty}", paper = "{nasty}" }}]',
        bench=SQUID.replace("A squid axon and a pulse", nasty),
    )
    files = run_report.render(Player(protocol).play(), protocol.start)
    assert b"<script" not in files["report.html"]
    assert files["report.html"].count(b"&lt;script&gt;") >= 8
    row = list(csv.reader(files["01-remark-values.csv"].decode().splitlines()))[1]
    assert (row[0], row[1], row[-1]) == ("'" + nasty, "-1.0", "'" + nasty)


@pytest.mark.parametrize(
    ("name", "part", "wrong", "caught"),
    [
        (
            "hoopen-duration",
            "equations.butterworth.design",
            lambda right: lambda low, high, dt: right(low, 2 * high, dt),
            "crossing theory",
        ),
        (
            "white-noise-squid",
            "equations.hodgkin_huxley.rate_factor",
            lambda right: lambda kelvin: 1.0,
            "peaks at about 220 Hz",
        ),
    ],
)
def test_a_wrong_model_misses_an_expectation(monkeypatch, name, part, wrong, caught):
    """A filter twice as wide as its knob says, and a membrane that ignores its temperature."""
    module, _, function = f"vlab.instruments.{part}".rpartition(".")
    user = "vlab.instruments.conditioners.band_pass" if function == "design" else module
    monkeypatch.setattr(f"{user}.{function}", wrong(getattr(importlib.import_module(module), function)))
    missed = [each.claim for each in Player(Protocol.open(name)).play().verdicts if not each.passed]
    assert any(caught in claim for claim in missed)


@pytest.mark.parametrize("name", shipped())
def test_shipped_protocols_pass_and_report(name):
    protocol = Protocol.open(name)
    outcome = Player(protocol).play()
    assert [verdict for verdict in outcome.verdicts if not verdict.passed] == []
    files = run_report.render(outcome, protocol.start)
    assert json.loads(files["results.json"])["passed"]
    sources = re.findall(rb'(?:src|href)="([^"]{0,22})', files["report.html"])
    sources = [each for each in sources if not each.startswith(b"data:image/svg")]  # a lesson's diagrams
    assert sources == [b"data:image/png;base64,"] * sum(each.endswith(".png") for each in files)
    assert sources or not outcome.measurements  # a lesson has only questions
