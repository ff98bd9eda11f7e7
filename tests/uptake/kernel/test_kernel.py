from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.uptake import twin
from tests.uptake.campaigns import TRUTH, inputs, rows
from vaxdyn.uptake.kernel import indices as at
from vaxdyn.uptake.kernel.newton import damped_steps, normal_matrices
from vaxdyn.uptake.model.parameters import NAMES, bounds_for
from vaxdyn.uptake.model.problem import Problem, Steps
from vaxdyn.uptake.model.timeline import Timeline


def solved(series, parameters, steps=Steps.EXACT, **timeline):
    bounds = bounds_for(series, {name: (value, value) for name, value in parameters.items()})
    problem = Problem.of(series, bounds, Timeline.of(series, **timeline))
    return np.vstack(problem.coverage_by_type(bounds.low, steps))


def test_the_parameters_names_follow_the_kernels_layout():
    assert [getattr(at, name.upper()) for name in NAMES] == list(range(at.PARAMETER_COUNT))


@pytest.mark.parametrize(
    ("changes", "series_changes", "timeline"),
    [
        ({}, {}, {}),
        ({"concern": 0.5, "benefit": 0.28}, {}, {}),
        ({"kappa": 6.0, "concern": 0.0, "benefit": 0.02}, {}, {}),
        ({"case_weight": 30.0, "death_weight": 900.0, "sigma": 0.4}, {}, {}),
        ({"start_coverage": 0.1}, {"supply": None, "cases": None, "deaths": None}, {}),
        ({"rationalists": 0.05, "start_coverage": 0.1}, {"supply": None}, {}),
        ({"concern": 0.06}, {"concern_exponent": 0.5}, {}),
        ({"policy_peak": 3.0, "policy_rise": 0.1, "policy_fall": 0.05}, {}, {"policy_week": 20.4}),
        ({}, {}, {"supply_delay_weeks": 3 / 7}),
    ],
)
def test_the_kernel_agrees_with_scipy(changes, series_changes, timeline):
    series, parameters = inputs(**series_changes), TRUTH | changes
    expected = twin.coverage_by_type(series, parameters, **timeline)
    assert np.ptp(expected.sum(axis=0)) > 0.2
    np.testing.assert_allclose(solved(series, parameters, **timeline), expected, atol=1e-5, rtol=0)


def test_the_error_falls_with_the_square_of_the_step():
    expected = twin.coverage_by_type(inputs(), TRUTH)
    errors = [np.abs(solved(inputs(), TRUTH, steps) - expected).max() for steps in (2, 8, 32)]
    assert np.diff(np.log(errors)) / np.log(4) == pytest.approx([-2, -2], abs=0.3)


def test_rationalists_alone_run_down_exponentially():
    series = inputs(supply=None, refusers=0.3)
    rationalists, imitators = solved(series, TRUTH | {"rationalists": 0.7, "concern": 0})
    assert rationalists == pytest.approx(0.7 * -np.expm1(-0.5 * series.weeks), abs=1e-9)
    assert imitators.max() < 1e-12


def test_imitators_alone_grow_logistically():
    series = inputs(supply=None, deaths=None, refusers=0)
    alone = {"rationalists": 0, "concern": 0, "benefit": 0.4, "start_coverage": 0.01}
    expected = 1 / (1 + 99 * np.exp(-0.5 * 0.4 * series.weeks))
    assert solved(series, TRUTH | alone)[1] == pytest.approx(expected, abs=1e-6)


def test_monthly_rows_lie_on_the_weekly_curve():
    weekly = inputs(supply=np.arange(1, 45) * 2e5, cases=None, deaths=None)
    monthly = rows(weekly, slice(None, None, 4))
    np.testing.assert_allclose(solved(monthly, TRUTH), solved(weekly, TRUTH)[:, ::4], atol=1e-12)


def test_cases_count_by_the_week_whatever_the_rows_length():
    weekly = inputs(cases=np.full(44, 1e4), supply=None, deaths=None)
    monthly = replace(rows(weekly, slice(None, None, 4)), cases=np.full(11, 4e4))
    heeding = TRUTH | {"case_weight": 50}
    np.testing.assert_allclose(
        solved(monthly, heeding), solved(weekly, heeding)[:, ::4], atol=1e-12
    )


def between(low, high):
    return st.floats(low, high) | st.sampled_from([low, high])


@given(
    st.fixed_dictionaries(
        {
            "rationalists": between(0, 0.92),
            "kappa": between(0, 100),
            "concern": between(0, 1),
            "benefit": between(0, 100),
            "case_weight": between(0, 1),
        }
    ),
    st.sampled_from(list(Steps)),
    st.booleans(),
)
def test_coverage_rises_and_stays_within_pools_and_supply(parameters, steps, limited):
    series = inputs() if limited else inputs(supply=None)
    rationalists, imitators = solved(series, parameters, steps)
    slack = 1e-12
    assert np.diff([rationalists, imitators], prepend=0).min() >= -slack
    assert rationalists[-1] <= parameters["rationalists"] + slack
    assert imitators[-1] <= 0.92 - parameters["rationalists"] + slack
    if limited:
        assert np.all(
            (rationalists + imitators)[1:] <= series.supply[:-1] / series.eligible + slack
        )


def test_a_lane_does_not_depend_on_its_neighbours():
    problem = Problem.of(inputs(), bounds_for(inputs(), {}))
    points = np.random.default_rng(0).uniform(
        problem.bounds.low, problem.bounds.high, (70, len(NAMES))
    )
    together = problem.doses(points, Steps.SEARCH)
    assert np.array_equal(together, [problem.doses(point, Steps.SEARCH)[0] for point in points])


def test_the_damped_step_solves_the_normal_equations():
    random = np.random.default_rng(0)
    columns, ridge = random.normal(size=(6, 20, at.LANES)), random.random((5, at.LANES))
    normal, factor, step = (
        np.zeros((6, 6, at.LANES)),
        np.zeros((6, 6, at.LANES)),
        np.zeros((5, at.LANES)),
    )
    normal_matrices(columns, normal)
    damped_steps(normal, ridge, factor, step)
    for lane in range(at.LANES):
        jacobian, residuals = columns[:5, :, lane], columns[5, :, lane]
        damped = jacobian @ jacobian.T + np.diag(ridge[:, lane])
        assert step[:, lane] == pytest.approx(np.linalg.solve(damped, -jacobian @ residuals))
