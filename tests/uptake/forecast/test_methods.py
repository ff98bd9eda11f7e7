"""The pieces of a forecast, each against a plain version or against theory."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.uptake import twin
from tests.uptake.campaigns import TRUTH, inputs, rows, simulated
from vaxdyn.uptake.forecast.methods import BASELINES
from vaxdyn.uptake.forecast.methods.rate_trend import RateTrend, pooled, smoothed
from vaxdyn.uptake.forecast.methods.two_type_model import WhatIf, fit_ensemble, project
from vaxdyn.uptake.forecast.target import FINE_LEVELS, arrival
from vaxdyn.uptake.forecast.tuning import Tuning
from vaxdyn.uptake.model.parameters import NAMES

TUNING = Tuning()
WEEKS = np.arange(44.0)
AHEAD = np.array([4.0, 8.0])


def with_coverage(coverage, region="A"):
    return inputs(region, first_doses=coverage * 1e7, supply=None, refusers=0.1)


def at_rate(rates, region="A"):
    return with_coverage(-0.9 * np.expm1(-np.cumsum(rates)), region)


def trend_of(*regions):
    return pooled([smoothed(series, 0.9, TUNING) for series in regions], TUNING)[0]


def ensemble_of(series, known_rows):
    return fit_ensemble(rows(series, slice(known_rows)), tuning=TUNING, seed=0)


@pytest.mark.parametrize("known_rows", [12, 30])
def test_a_projection_continues_the_equations(known_rows):
    series = simulated(inputs(cases=np.full(44, 2e4), deaths=np.full(44, 500.0)))
    ensemble = ensemble_of(series, known_rows)
    delivered = (series.supply[known_rows - 1 :] - series.supply[known_rows - 1]) / series.eligible
    members = project(ensemble, WhatIf(delivered=delivered[:9], benefit_week=3), 8)
    for member in ensemble.weights.argmax(), 40:
        parameters = dict(zip(NAMES, ensemble.points[member], strict=True))
        by_type = twin.coverage_by_type(series, parameters)[:, known_rows - 1 : known_rows + 8]
        for path, exact in zip(
            (members.coverage, members.rationalists), (by_type.sum(axis=0), by_type[0]), strict=True
        ):
            # Two steps a week leave the start a little off. A forecast uses only the gains.
            assert path[member, 0] == pytest.approx(exact[0], abs=3e-3)
            assert np.diff(path[member]) == pytest.approx(np.diff(exact), rel=0.02, abs=1e-5)


def test_the_weights_narrow_on_the_true_share_only_once_the_data_show_it():
    def mass_near_truth(known_rows):
        ensemble = ensemble_of(simulated(spread=0.08), known_rows)
        return ensemble.weights[np.abs(ensemble.points[:, 0] - TRUTH["rationalists"]) < 0.05].sum()

    assert mass_near_truth(44) > 0.9
    assert mass_near_truth(10) < 0.3


@pytest.mark.parametrize("step", [1, 4])
def test_a_steady_rate_is_carried_on_whatever_the_spacing(step):
    trend = trend_of(rows(at_rate(np.full(44, 0.03)), slice(None, None, step)))
    assert trend.ahead(8, TUNING.fading, TUNING.damping) == pytest.approx(np.full(8, 0.03))


def test_smoothing_is_strong_for_passing_noise_and_absent_for_lasting_change():
    shocks = np.random.default_rng(1).normal(0, 0.25, (10, 44))
    passing = [at_rate(0.02 * np.exp(row), str(i)) for i, row in enumerate(shocks)]
    lasting = [at_rate(0.02 * np.exp(row.cumsum() / 2), str(i)) for i, row in enumerate(shocks)]
    assert trend_of(*passing).smoothing <= 0.5
    assert trend_of(*lasting).smoothing >= 0.75


def test_a_trend_is_pooled_only_with_regions_that_end_on_the_same_date():
    steady, rising = at_rate(np.full(44, 0.03)), at_rate(0.005 * np.exp(0.06 * WEEKS), "B")
    assert trend_of(steady, rising, rising).trend == pytest.approx(0.03)
    earlier = rows(rising, slice(-1))
    assert trend_of(steady, earlier, earlier).trend == pytest.approx(0, abs=1e-9)


def test_one_empty_week_is_a_fault_and_two_are_a_stop():
    once, twice = (trend_of(at_rate(np.where(44 - n > WEEKS, 0.03, 0))) for n in (1, 2))
    assert once.last_is_outlier
    assert np.exp(once.level) == pytest.approx(0.03)
    assert not twice.last_is_outlier
    assert np.exp(twice.level) < 0.03 / 10


@pytest.mark.parametrize("gain", [1.0, 0.25])
def test_the_spread_is_that_of_simulated_paths(gain):
    shocks = np.random.default_rng(0).normal(0, 0.2, (40_000, 8))
    paths = shocks + gain * (shocks.cumsum(axis=1) - shocks)
    expected = (paths.cumsum(axis=1) / np.arange(1, 9)).std(axis=0)
    trend = RateTrend(
        level=0, trend=0, usual=0, smoothing=gain, noise=0.2, row_weeks=1, last_is_outlier=False
    )
    assert trend.spread(8) == pytest.approx(expected, rel=0.02)
    assert replace(trend, smoothing=0.6).spread(8) != pytest.approx(expected, rel=0.02)


def bass_path():
    def slope(_, y):
        return (0.004 + 0.2 * y / 0.7) * (0.7 - y)

    return solve_ivp(slope, (0, 43), [0.02], t_eval=WEEKS, rtol=1e-10, atol=1e-12).y[0]


@pytest.mark.parametrize("step", [1, 4])
@pytest.mark.parametrize(
    ("rule", "coverage"),
    [
        (BASELINES["last week"], 0.01 * WEEKS),
        (BASELINES["damped trend"], 0.6 * (1 - 0.9**WEEKS)),
        (BASELINES["Bass curve"], bass_path()),
    ],
)
def test_each_baseline_continues_a_curve_of_its_own_kind(rule, coverage, step):
    known = rows(with_coverage(coverage), slice(0, 25, step))
    gains = coverage[[28, 32]] - coverage[24]
    assert rule(known, AHEAD) == pytest.approx(gains, rel=0.03)
    other = BASELINES["Bass curve"] if rule is BASELINES["last week"] else BASELINES["last week"]
    assert other(known, AHEAD) != pytest.approx(gains, rel=1e-4)


@pytest.mark.parametrize(
    ("target", "status", "date", "earliest", "latest", "chance"),
    [
        (0.45, "reached", "2021-01-10", "2021-01-10", "2021-01-10", 1),
        (0.5201, "expected", "2021-01-25", "2021-01-18", None, 0.75),
        (0.65, "possible", None, "2021-03-07", None, 0.01),
        (0.75, "unlikely", None, None, None, 0.01),
        (0.85, "out of reach", None, None, None, 0),
    ],
)
def test_the_arrival_at_a_target(target, status, date, earliest, latest, chance):
    # The weekly gain is uniform from 0 to 2 points.
    found = arrival(
        target,
        dates=np.array(["2021-01-03", "2021-01-10"], "datetime64[D]"),
        recorded=np.array([0.4, 0.5]),
        paths=0.5 + 0.02 * FINE_LEVELS[:, None] * np.arange(11),
        ceiling=0.8,
        weeks=4,
    )
    assert (found.status, found.date, found.earliest) == (status, date, earliest)
    assert found.latest == latest
    assert found.chance == pytest.approx(chance, abs=0.006)
