from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from statsmodels.regression.linear_model import yule_walker
from statsmodels.tsa.stattools import levinson_durbin

import vaxdyn
from tests.uptake import example
from tests.uptake.campaigns import TRUTH, frame, inputs, simulated
from vaxdyn.stats.noise import CORRELATIONS, PROPORTIONAL_PARTS, autoregressive
from vaxdyn.uptake.fit.intervals import published
from vaxdyn.uptake.fit.region import Assumptions, fit_region


@pytest.fixture(scope="module")
def noisy_regions():
    return [
        simulated(inputs(str(seed)), spread=0.15, correlation=0.7, seed=seed) for seed in range(60)
    ]


@pytest.fixture(scope="module")
def fit(noisy_regions):
    return fit_region(noisy_regions[0], Assumptions(), seed=0)


@pytest.mark.parametrize(("method", "is_sound"), [("calibrated", True), ("poisson", False)])
def test_the_default_interval_holds_the_truth_where_poisson_does_not(
    noisy_regions, method, is_sound
):
    table = vaxdyn.fit(frame(*noisy_regions), bootstrap=100, intervals=method).estimates
    held = ((table.rationalists_low <= 0.45) & (table.rationalists_high >= 0.45)).mean()
    assert (held >= 0.9) == is_sound
    assert (table.rationalists_high - table.rationalists_low).median() < 0.15


@pytest.mark.parametrize(("correlation", "proportional"), [(0.0, True), (0.7, True), (0.7, False)])
def test_the_noise_is_recognised(correlation, proportional):
    doses = example.true_doses(inputs(), **TRUTH)
    errors = autoregressive(np.full(12, correlation), len(doses), np.random.default_rng(0))
    noisy = doses + errors * (0.1 * doses if proportional else 0.001)
    fits = [fit_region(example.with_doses(inputs(), row), Assumptions(), seed=0) for row in noisy]
    chances = np.mean([fit.noise.probabilities for fit in fits], axis=0)
    assert chances.sum(axis=1) @ CORRELATIONS == pytest.approx(correlation, abs=0.15)
    assert (chances.sum(axis=0) @ PROPORTIONAL_PARTS > 0.7) == proportional


def test_autoregressive_noise_has_unit_variance_and_its_correlation():
    series = autoregressive(np.full(20_000, 0.6), 3, np.random.default_rng(0))
    assert np.cov(series.T)[0] == pytest.approx([1, 0.6, 0.36], abs=0.03)
    assert series[:, 2].var() == pytest.approx(1, abs=0.03)


def test_yule_walker_agrees_with_statsmodels():
    series = autoregressive(np.array([0.5]), 46, np.random.default_rng(0))[0]
    theirs = levinson_durbin(series, nlags=4)[1]
    assert published.yule_walker(series, 4) == pytest.approx(theirs)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("seed", range(6))
def test_the_exact_residual_bootstrap_is_the_papers_recipe_in_statsmodels(seed):
    residuals = 0.3 + autoregressive(np.array([0.6]), 46, np.random.default_rng(seed))[0]
    centred, candidates = pd.Series(residuals - residuals.mean()), {}
    for order in range(1, 11):
        coefficients = yule_walker(centred, order, method="adjusted")[0]
        lags = [centred.shift(lag + 1, fill_value=centred[0]) for lag in range(order)]
        explained = coefficients @ np.array(lags)
        pool = (centred - explained)[order:]
        left = pool.corr(pool.shift(1, fill_value=pool.mean()))
        candidates[abs(left)] = residuals.mean() + explained, pool.to_numpy()
    expected, pool = candidates[min(candidates)]
    found = published.published_autoregression(residuals)
    assert found[0] == pytest.approx(expected) and found[1] == pytest.approx(pool)
    assert published.yule_walker(residuals, 10) != pytest.approx(coefficients, rel=0.01)


def test_the_exact_residual_bootstrap_draws_only_from_its_innovations(fit):
    drawn = published.with_published_innovations(fit, 50, np.random.default_rng(0))
    expected, pool = published.published_autoregression(fit.problem.observed - fit.doses)
    innovations = (drawn - fit.doses - expected)[drawn > 0]
    assert drawn.min() == 0 and len(pool) < len(expected)
    assert np.abs(innovations[:, None] - pool).min(axis=1).max() < 1e-12


def test_poisson_counts_have_the_fits_mean_and_variance(fit):
    counts = published.with_poisson_counts(fit, 4000, np.random.default_rng(0))[:, 5:] * 1e7
    assert counts.mean(axis=0) == pytest.approx(fit.doses[5:] * 1e7, rel=1e-3)
    assert counts.var(axis=0) == pytest.approx(fit.doses[5:] * 1e7, rel=0.1)


def test_the_residual_bootstrap_keeps_the_lagged_residuals(fit):
    drawn = published.with_resampled_innovations(fit, 2000, np.random.default_rng(0))
    residuals = fit.problem.observed - fit.doses
    assert drawn.min() >= 0
    assert np.corrcoef((drawn - fit.doses).mean(axis=0), residuals)[0, 1] > 0.5


def test_errors_that_regions_share_widen_the_overall_interval(noisy_regions):
    def relative_width(regions):
        result = vaxdyn.fit(frame(*regions), bootstrap=200)
        overall, table = result.overall.iloc[0], result.estimates
        return (overall.high - overall.low) / (
            table.rationalists_high - table.rationalists_low
        ).mean()

    copies = [replace(noisy_regions[0], region=str(number)) for number in range(9)]
    assert relative_width(copies) == pytest.approx(1, abs=0.1)
    assert relative_width(noisy_regions[:9]) < 0.55
