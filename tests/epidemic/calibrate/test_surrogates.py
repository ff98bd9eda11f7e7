"""The cheap models against theory and against the engine."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from tests.epidemic.calibrate import cases
from vaxdyn.epidemic.calibrate.kernel.doses import take_dose
from vaxdyn.epidemic.calibrate.kernel.waves import spread
from vaxdyn.epidemic.calibrate.sample import Sampler
from vaxdyn.epidemic.calibrate.surrogate import Surrogate
from vaxdyn.epidemic.calibrate.targets import Months
from vaxdyn.epidemic.calibrate.uptake import Waiting
from vaxdyn.epidemic.engine.parameters import parameters_of
from vaxdyn.epidemic.runner.runner import Runner

POINTS = pd.DataFrame({"ages": ["65+", "65+", "18-64"], "dose": [1, 2, 1], "day": [60, 120, 150]})


def sample(scenario, replicates):
    with Runner([scenario], replicates, workers=1) as runner:
        return Sampler(runner, POINTS, 5).fresh(scenario, replicates)


def per_act(scenario):
    return parameters_of(scenario).schedule["transmission"][: scenario.period.days + 1]


@pytest.mark.parametrize("reproduction", [1.3, 2.5])
def test_the_final_size_is_kermack_and_mckendricks(reproduction):
    infections, *scratch = np.full((3, 3_000), 1e-9)
    spread(np.full(3_000, reproduction / 5), 0.0, (0.25, 0.2, 0.0), 0, infections, *scratch)
    size = brentq(lambda z: 1 - np.exp(-reproduction * z) - z, 0.01, 1)
    assert infections.sum() == pytest.approx(size, rel=1e-6)


@given(st.integers(-30, 70), st.floats(0, 1), st.floats(1, 500), st.integers(0, 2**32))
def test_doses_match_a_sum_over_the_days_on_which_people_fall_due(first, chance, half_life, seed):
    due, taken, days = np.random.default_rng(seed).random(60), np.empty(60), np.arange(60)
    take_dose(due, first, chance, half_life, taken)
    chances = np.where(days >= first, chance * 0.5 ** ((days - first) / half_life), 0)
    by_end = sum(due[day] * (1 - np.prod(1 - chances[day:])) for day in days)
    assert taken.sum() == pytest.approx(by_end, abs=1e-9)


def test_once_anchored_it_gives_the_engines_months_and_foresees_a_change():
    scenario, calendar = cases.truth(), Months(cases.truth())
    raised = np.multiply(cases.PROBABILITIES, [1, 1.1, 1, 1, 0.9, 1])
    changed = scenario.changed({"transmission.windows": cases.windows(cases.MONTHS, raised)})
    daily = sample(scenario, 60).daily
    here, there = (
        calendar.rates(runs["infections"].mean(axis=0))
        for runs in (daily, sample(changed, 60).daily)
    )
    surrogate = Surrogate(scenario, calendar, "infections")
    assert surrogate.predict(per_act(scenario), 0.007) != pytest.approx(here, rel=0.1)
    surrogate.anchor(per_act(scenario), daily)
    assert surrogate.predict(per_act(scenario), 0.007) == pytest.approx(here, rel=0.01)
    # The rounds converge if each leaves only a small part of the change unforeseen.
    unforeseen = np.log(surrogate.predict(per_act(changed), 0.007) / there)
    assert np.linalg.norm(unforeseen) < np.linalg.norm(np.log(here / there)) / 3


def test_the_waiting_model_is_near_the_engine_and_moves_with_it():
    changes = {cases.RATE: 0.03, "attitudes.initially_willing.18-49": 0.5}
    scenario = cases.truth().changed({"attitudes.hospital_nudge.probability": 0})
    model = Waiting(scenario, POINTS)
    before, after = (
        sample(one, 8).coverage.mean(axis=0) for one in (scenario, scenario.changed(changes))
    )
    assert model.coverage({}) == pytest.approx(before, abs=0.035)
    assert model.coverage(changes) - model.coverage({}) == pytest.approx(after - before, rel=0.1)


def test_part_of_a_month_is_scaled_to_the_whole_or_not_used():
    scenario = cases.start().changed({"period.burn_in_days": 27, "period.last_day": "2021-03-10"})
    calendar = Months(scenario)
    assert calendar.rates(np.full(scenario.period.days + 1, 1e-5)) == pytest.approx([31, 28, 31])
    assert list(calendar.are_usable) == [True, True, False]
