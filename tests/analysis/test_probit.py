import math

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest, norm

from vlab.analysis.probit import fit_probit, wilson

X = 13e-6 * (1 + 0.01 * np.arange(-4, 5))
P = norm.cdf(X, 13.05e-6, 0.25e-6)


@pytest.mark.parametrize("seed", range(5))
def test_agrees_with_statsmodels(seed):
    k = np.random.default_rng(seed).binomial(60, P)
    fired = np.concatenate([np.arange(60) < each for each in k])
    theirs = sm.Probit(fired, sm.add_constant(np.repeat(X, 60) * 1e6)).fit(disp=0, tol=1e-12)
    (a, b), covariance, ours = theirs.params, theirs.cov_params(), fit_probit(X, 60, k)
    gradient = np.array([-1 / b, a / b**2])
    assert (ours.threshold.value * 1e6, ours.spread.value * 1e6) == pytest.approx((-a / b, 1 / b), rel=1e-8)
    assert ours.threshold.error * 1e6 == pytest.approx(math.sqrt(gradient @ covariance @ gradient), rel=1e-6)
    assert (ours.spread.high * 1e6, ours.spread.low * 1e6) == pytest.approx(
        1 / theirs.conf_int()[1], rel=1e-6
    )
    assert (ours.relative_spread.low, ours.relative_spread.high) == pytest.approx(
        -1 / theirs.conf_int()[0], rel=1e-6
    )


def test_the_intervals_cover_the_truth_nineteen_times_in_twenty():
    fits = [fit_probit(X, 100, k) for k in np.random.default_rng(1).binomial(100, P, (2000, 9))]
    for name, truth in (("threshold", 13.05e-6), ("spread", 0.25e-6), ("relative_spread", 0.25 / 13.05)):
        covered = np.mean([getattr(fit, name).low < truth < getattr(fit, name).high for fit in fits])
        assert covered == pytest.approx(0.95, abs=4 * math.sqrt(0.95 * 0.05 / 2000))


@pytest.mark.parametrize(
    ("responses", "says", "bracket"),
    [
        ([0, 0, 100, 100], "do not determine a slope", (2, 3)),
        ([0, 40, 100, 100], "do not determine a slope", (1, 3)),
        ([0, 0, 0, 0], "no trial fired", None),
        ([100] * 4, "every trial fired", None),
        ([50, 48, 52, 51], "do not clearly rise", None),
        ([100, 100, 0, 0], "do not clearly rise", None),
    ],
)
def test_says_when_the_data_fix_no_slope(responses, says, bracket):
    fit = fit_probit([1, 2, 3, 4], 100, responses)
    assert says in fit.problem
    assert math.isnan(fit.spread.value)
    assert (fit.threshold.low, fit.threshold.high) == bracket if bracket else math.isnan(fit.threshold.value)


@given(st.lists(st.integers(0, 20), min_size=1, max_size=7))
def test_any_counts_give_a_fit_or_a_reason(responses):
    fit = fit_probit(np.arange(len(responses)) + 1, 20, responses)
    assert fit.problem or fit.threshold.low < fit.threshold.value < fit.threshold.high


@pytest.mark.parametrize("k", [0, 3, 20])
def test_wilson(k):
    assert wilson(k, 20) == pytest.approx(tuple(binomtest(k, 20).proportion_ci(method="wilson")))
