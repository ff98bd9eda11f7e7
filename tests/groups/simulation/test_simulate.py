import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.groups import twin
from vaxdyn import groups
from vaxdyn.groups.kernel.least_squares import residual_duals
from vaxdyn.groups.model.estimation import Parameters, ParameterSpace, payoff_ranks
from vaxdyn.groups.model.loading import load_model
from vaxdyn.groups.model.trajectory import SupplyLine, build_schedule, model_schedule, solve


def test_the_example_has_its_known_coverage():
    coverage = groups.simulate("seniors").coverage.set_index("time")["coverage"]
    expected = [0.160537, 0.270294, 0.407659, 0.524784, 0.609000]
    assert coverage[[5, 10, 20, 30, 40]].tolist() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("supply", [None, "early", "any"])
@pytest.mark.parametrize("seed", range(4))
def test_each_group_matches_scipy(seed, supply):
    settings = twin.random_model(seed, supply=supply)
    result = groups.simulate(settings)
    expected = twin.vaccinated(settings, result.coverage["time"])
    assert result.groups["vaccinated"].to_numpy() == pytest.approx(expected.ravel(), abs=1e-8)
    assert result.coverage["coverage"].to_numpy() == pytest.approx(expected.sum(axis=1), abs=1e-8)


def test_supply_becomes_plentiful_when_theory_says():
    # Rationalists served at the rate kappa u fall to u at (share - u) / (kappa u).
    settings = twin.model(
        ("r", 0.7, [1]), ("r", 0.3, [-1]), breaks=[0, 50], supply={"times": [0], "levels": [0.1]}
    )
    assert groups.simulate(settings).plentiful_from == pytest.approx(30, abs=1e-8)
    assert groups.simulate(settings, overrides={"breaks.2": 20}).plentiful_from is None
    assert groups.simulate("seniors").plentiful_from == 0


def test_a_break_can_bring_a_second_shortage():
    settings = twin.model(
        ("r", 0.2, [1, 1]),
        ("r", 0.8, [-1, 1]),
        breaks=[0, 20, 100],
        supply={"times": [0], "levels": [0.1]},
    )
    first, second = groups.simulate(settings).run.facts["shortages"]
    left = 0.8 + 0.1 * np.exp(-0.2 * 15)
    assert [*first, *second] == pytest.approx([0, 5, 20, 20 + (left - 0.1) / 0.02], abs=1e-7)


def test_imitators_alone_never_start_and_the_result_says_so():
    result = groups.simulate(twin.model(("i", 0.3, [1]), ("i", 0.7, [0.5])))
    assert not result.coverage["coverage"].any()
    assert "Nobody is ever vaccinated" in result.run.warnings[0]


def test_error_falls_as_the_fourth_power_of_the_step_even_through_a_shortage():
    settings = twin.random_model(5, imitators=2, intervals=2, supply="early")
    model = load_model(settings)[0]
    exact = twin.coverage(settings, model.times)
    courses = [model_schedule(model, model.times, step_size) for step_size in (0.08, 0.02)]
    coarse, fine = (
        np.abs(
            solve(schedule, model.kappa, model.shares, model.effective_payoffs).coverage - exact
        ).max()
        for schedule in courses
    )
    assert 4**3.3 < coarse / fine < 4**4.7


@given(st.integers(0, 10**6), st.sampled_from([None, "early", "any"]))
def test_coverage_rises_and_no_group_passes_its_share(seed, supply):
    result = groups.simulate(twin.random_model(seed, supply=supply))
    assert np.diff(result.coverage["coverage"]).min() > -1e-12
    assert result.final["uptake"].between(0, 1).all()


def stocked_course(step_size):
    weeks = np.arange(13.0)
    levels = np.array([0.03, 0.05, 0.1, 0.1, 0.2, 0.5, 0.6, 0.6, 0.6, 0.7, 0.9, 1, 1])
    line = SupplyLine(weeks, levels, np.zeros(13), cumulative=True)
    return build_schedule(weeks, [0, 6.5, 12], np.array([False, True, True]), line, step_size, 0.02)


STOCKED = twin.model(
    ("r", 0.38, [1, 1]),
    ("i", 0.2, [0.6, 0.9]),
    ("i", 0.4, [0.2, 0.3]),
    kappa=0.7,
    breaks=[0, 6.5, 12],
)
STOCKED_PARAMETERS = Parameters(
    0.7, np.array([0.38, 0.2, 0.4]), np.array([[1, 0.6, 0.2], [1, 0.9, 0.3]])
)


def test_cumulative_supply_and_an_initial_coverage_match_scipy():
    schedule = stocked_course(0.01)
    levels = dict(zip(schedule.edges, schedule.supply, strict=True))
    supply = (schedule.edges, lambda start, _, coverage: max(levels[start] - coverage, 0))
    expected = 0.02 + twin.vaccinated(STOCKED, schedule.times, supply, 0.02).sum(axis=1)
    assert solve(schedule, *STOCKED_PARAMETERS).coverage == pytest.approx(expected, abs=1e-8)
    # The long steps that campaign fits take.
    rough = solve(stocked_course(0.5), *STOCKED_PARAMETERS).coverage
    assert np.diff(rough) == pytest.approx(np.diff(expected), rel=1e-3)


@pytest.mark.parametrize("doses", [False, True])
@pytest.mark.parametrize("ordered", [False, True])
def test_the_jacobian_matches_finite_differences(doses, ordered):
    schedule, payoffs = stocked_course(0.01), STOCKED_PARAMETERS.payoffs
    ranks = payoff_ranks(payoffs, schedule.imitator) if ordered else None
    space = ParameterSpace(schedule.imitator, payoffs > 0, ranks, 1.0, 1.0, total_share=0.98)
    problem = (
        space.doses_problem(schedule, np.ones(12), np.arange(12.0), 100)
        if doses
        else space.coverage_problem(schedule, np.ones(12), np.arange(12.0))
    )
    free = space.encode(STOCKED_PARAMETERS)
    assert space.decode(free).payoffs == pytest.approx(payoffs)
    differences = [
        (residual_duals(problem, free + step, 1) - residual_duals(problem, free - step, 1))[:, 0]
        / 2e-6
        for step in 1e-6 * np.eye(len(free))
    ]
    exact = residual_duals(problem, free, len(free) + 1)[:, 1:]
    assert exact == pytest.approx(np.transpose(differences), abs=1e-6)
