from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import toeplitz

from tests.uptake import twin
from tests.uptake.campaigns import TRUTH, inputs, rows, simulated
from vaxdyn.uptake.fit.identifiability import Sensitivities, accurate_jacobian, noise_covariance
from vaxdyn.uptake.fit.region import Assumptions, fit_region
from vaxdyn.uptake.fit.warnings.regions import diagnose
from vaxdyn.uptake.model.parameters import NAMES
from vaxdyn.uptake.study.correlation import correlation_tables, regression
from vaxdyn.uptake.study.criterion import independent_rows, rows_of_evidence
from vaxdyn.uptake.study.totals import JointShares
from vaxdyn.uptake.study.verdicts import verdict_rows


def fitted(series, *variants):
    return fit_region(series, Assumptions(variants=variants), seed=0)


def verdicts(fit):
    return {row["parameter"]: row["verdict"] for row in verdict_rows(fit)}


def test_the_regression_agrees_with_statsmodels():
    from statsmodels.regression.linear_model import OLS

    random = np.random.default_rng(0)
    x = random.normal(50_000, 9_000, 20)
    y = 0.2 + 4e-6 * x + random.normal(0, 0.04, 20)
    ours, line = regression(x, y)
    theirs = OLS(y, np.column_stack([x**0, x])).fit()
    ends = [ours[f"{name}_{end}"] for name in ("intercept", "slope") for end in ("low", "high")]
    assert ends == pytest.approx(theirs.conf_int().ravel())
    assert [ours["r_squared"], ours["p_value"]] == pytest.approx([theirs.rsquared, theirs.f_pvalue])
    band = theirs.get_prediction(np.column_stack([line.value**0, line.value])).conf_int()
    assert line[["low", "high"]].to_numpy() == pytest.approx(band)
    assert ours["shapiro_residuals_p"] == pytest.approx(stats.shapiro(theirs.resid).pvalue)


def test_an_excluded_outlier_stays_on_show_but_out_of_the_figures():
    x = pd.Series(np.arange(21.0), index=list("abcdefghijklmnopqrstu"))
    shares = 0.3 + 0.01 * x + np.random.default_rng(0).normal(0, 0.01, 21)
    shares["a"] = 0.95
    covariates = {"x": x, "flat": x * 0 + 0.1, "sparse": x[:3]}
    everyone = correlation_tables(shares, covariates, [])["correlations"].iloc[0]
    tables = correlation_tables(shares, covariates, ["a"])
    kept, flat, sparse = (row for _, row in tables["correlations"].iterrows())
    assert everyone.shapiro_p < 0.001 < 0.05 < kept.shapiro_p
    assert kept.r == pytest.approx(np.corrcoef(x[1:], shares[1:])[0, 1])
    assert kept.r_without_exclusions == pytest.approx(everyone.r)
    assert set(tables["covariates"].query("excluded").region) == {"a"}
    assert np.isnan([flat.r, sparse.r]).all()
    assert "same in all" in flat.note
    assert "at least 4" in sparse.note


def test_independent_rows_follow_theory():
    basis = np.linalg.qr(np.random.default_rng(0).normal(size=(40, 5)))[0]
    assert independent_rows(basis, 3 * np.eye(40)) == pytest.approx(35)
    # The mean of a long AR(1) series is worth (1 - r) / (1 + r) of its rows.
    mean = np.full((900, 1), 1 / 30)
    assert independent_rows(mean, toeplitz(0.8 ** np.arange(900))) == pytest.approx(99, rel=0.01)


def test_lasting_errors_count_as_less_evidence():
    brief, lasting = (
        np.mean(
            [
                rows_of_evidence(fitted(simulated(spread=0.1, correlation=correlation, seed=seed)))
                for seed in range(6)
            ]
        )
        for correlation in (0, 0.85)
    )
    assert lasting < brief / 1.5


def test_the_noise_covariance_is_that_of_the_noise_models_draws():
    noise = fitted(simulated(spread=0.1)).noise
    drawn = np.cov(noise.draw(20_000, np.random.default_rng(0)).T)
    ours = noise_covariance(noise)[1:, 1:]
    assert np.linalg.norm(ours - drawn) < 0.1 * np.linalg.norm(drawn)


def test_derivatives_follow_the_twin():
    fit = fitted(simulated(concern=0.1))
    values, bounds = dict(zip(NAMES, fit.best, strict=True)), fit.problem.bounds
    ours = accurate_jacobian(fit.problem, fit.best)
    for index in range(4):
        up, down = (
            twin.coverage_by_type(fit.series, values | {NAMES[index]: fit.best[index] + nudge})
            for nudge in (1e-4, -1e-4)
        )
        slope = np.diff((up - down).sum(axis=0), prepend=0) / 2e-4 * bounds.high[index]
        assert np.linalg.norm(ours[:, index] - slope) < 0.05 * np.linalg.norm(slope)


def test_standard_errors_are_the_sandwich_formulas():
    fit = fitted(simulated(spread=0.05))
    columns, covariance = accurate_jacobian(fit.problem, fit.best), noise_covariance(fit.noise)
    inverse = np.linalg.pinv(columns, rcond=1e-13)
    expected = np.sqrt(np.diag(inverse @ covariance @ inverse.T))
    assert Sensitivities.of(fit.problem, fit.best).standard_errors(covariance) == pytest.approx(
        expected
    )


def test_without_deaths_sigma_is_confounded_with_the_payoff_but_the_share_is_not():
    """Only deaths, with their fixed weight, give the payoff a scale of its own."""
    series = simulated(inputs(cases=None, deaths=None), spread=0.01, concern=0.1)
    assert set(verdicts(fitted(series)).values()) <= {"identified", "weak"}
    found = verdicts(fitted(series, "sigma-free"))
    assert found["rationalists"] == found["kappa"] == "identified"
    assert found["sigma"] == found["benefit"] == "confounded"


def test_while_doses_are_short_the_share_has_no_effect_and_fit_warns():
    series = simulated(inputs(supply=inputs().supply / 50), concern=0)
    fit = fitted(rows(series, slice(20)))
    fit = replace(fit, best=np.where(np.arange(len(NAMES)) == 0, TRUTH["rationalists"], fit.best))
    assert verdicts(fit)["rationalists"] == "no effect"
    assert any("not identifiable" in warning for warning in diagnose(fit))
    assert not any("not identifiable" in warning for warning in diagnose(fitted(simulated())))


def joint(errors):
    estimates = pd.DataFrame(
        {"region": list("abc"), "rationalists": [0.4, 0.45, 0.6], "eligible": [3.0, 4, 1]}
    ).assign(imitators=0.3, refusers=0.1, warnings=["", "", "Poor."])
    draws = pd.DataFrame(estimates.rationalists.to_numpy() + errors, columns=estimates.region)
    refits = draws.rename_axis("refit").reset_index().melt("refit", value_name="rationalists")
    return JointShares(estimates, refits)


def test_an_error_that_all_regions_share_hides_no_difference_but_their_own_errors_do():
    errors = np.random.default_rng(0).normal(0, 0.1, (1000, 3))
    shared = joint(errors[:, :1] + errors / 50).differences()
    assert list(shared.differs) == ["lower", "unclear", "higher"]
    assert set(shared.own_interval) == set(joint(errors).differences().differs) == {"unclear"}
    assert set(joint(errors[:0]).differences().differs) == {"not tested"}


def test_groups_are_weighted_by_eligible_people():
    labels = {"side": pd.Series({"a": "x", "c": "x", "b": "y", "gone": "z"})}
    labels["all"] = pd.Series("all", index=list("abc"))
    table = joint(np.random.default_rng(0).normal(0, 0.04, (4000, 3))).groups(labels)
    assert list(table.group) == ["x", "y", "all"]
    assert list(table.regions_warned) == [1, 0, 1]
    assert table.rationalists[0] == pytest.approx((3 * 0.4 + 0.6) / 4)
    width = table.rationalists_high[0] - table.rationalists_low[0]
    assert width == pytest.approx(2 * 1.96 * 0.04 * np.hypot(3, 1) / 4, rel=0.06)
    assert table.differs[2] == "not tested"
