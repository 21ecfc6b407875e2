import math
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from rigs import rig
from scipy import stats

from vlab.compiler import maths, streams
from vlab.plugin import Instrument, Output, normal, normal_pair, uniform


class Dice(Instrument):
    flat = Output("", "")
    gauss = Output("", "")

    def step(self):
        self.flat = uniform(self)
        self.gauss = normal(self)


class Pairs(Instrument):
    a = Output("", "")
    b = Output("", "")

    def step(self):
        self.a, self.b = normal_pair(self)


@given(st.floats(-700, 700))
def test_exp(x):
    assert maths.exp(x) == pytest.approx(math.exp(x), rel=1e-15)


@given(st.floats(1e-300, 1e300))
def test_log(x):
    assert maths.log(x) == pytest.approx(math.log(x), rel=1e-15, abs=1e-300)


@given(st.floats(-3, 3))
def test_sine(turns):
    assert maths.sine(turns) == pytest.approx(math.sin(2 * math.pi * turns), abs=4e-15)


def test_compiled_generator_is_numpys_sfc64():
    holder = SimpleNamespace()
    streams.open_stream(holder, *streams.stream_key(1, "dice"), 0)
    twin = np.random.SFC64()
    twin.state = twin.state | {"state": {"state": np.array(holder.stream_, np.int64).view(np.uint64)}}
    expected = 1 - (twin.random_raw(3000)[::3] >> np.uint64(12)) / 2.0**52
    assert np.array_equal(rig(dice=Dice()).run("10 ms", ["dice.flat"])["dice.flat"], expected)


@pytest.fixture(scope="module")
def deviates():
    return rig(dice=Dice()).trials(2000, "100 ms", ["dice.gauss"])["dice.gauss"]


def test_normal_body_and_tails(deviates):
    assert stats.kstest(deviates[:50].ravel(), "norm").pvalue > 1e-3
    for level in (1, 2, 3, 4, 4.5, 5):
        expected = deviates.size * stats.norm.sf(level)
        for count in (np.count_nonzero(deviates > level), np.count_nonzero(deviates < -level)):
            assert abs(count - expected) < 4 * math.sqrt(expected)


@pytest.mark.parametrize("power", [1, 2])
def test_steps_and_trials_are_independent(deviates, power):
    x = deviates**power
    x = (x - x.mean()) / x.std()
    for a, b in [(x[:, :-lag], x[:, lag:]) for lag in (1, 2, 64)] + [(x[:-lag], x[lag:]) for lag in (1, 32)]:
        assert abs(np.mean(a * b)) < 4 / math.sqrt(a.size)


def test_pairs_of_deviates_are_normal_and_independent():
    x = rig(dice=Pairs()).trials(2000, "50 ms", ["dice.a", "dice.b"])
    a, b = x["dice.a"].ravel(), x["dice.b"].ravel()
    for each in (a, b):
        assert stats.kstest(each[:500_000], "norm").pvalue > 1e-3
        for level in (-4.5, -3, 3, 4.5):
            expected = each.size * stats.norm.sf(abs(level))
            assert abs(np.count_nonzero(each / level > 1) - expected) < 4 * math.sqrt(expected)
    table = np.histogram2d(
        stats.norm.cdf(a[: 10**6]), stats.norm.cdf(b[: 10**6]), bins=20, range=[[0, 1], [0, 1]]
    )[0]
    assert stats.chisquare(table.ravel()).pvalue > 1e-3


def test_first_draws_of_neighbouring_trials_are_independent():
    first = rig(dice=Dice()).trials(200_000, "10 us", ["dice.flat"])["dice.flat"][:, 0]
    table = np.histogram2d(first[::2], first[1::2], bins=16, range=[[0, 1], [0, 1]])[0]
    assert stats.chisquare(table.ravel()).pvalue > 1e-3
