import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.epidemic.cases import georgia, runs
from vaxdyn import InputError
from vaxdyn.epidemic.kernel.state import MOST_DAYS, NEVER
from vaxdyn.epidemic.population import households
from vaxdyn.epidemic.population.people import build_population, daily_death_probability
from vaxdyn.epidemic.scenario import contacts
from vaxdyn.epidemic.scenario.households import household_counts


@pytest.fixture(scope="module")
def people():
    return build_population(georgia(), 1, 1).people


def ages(people, day=0):
    return (people["age_code"].astype(int) - MOST_DAYS + day) / 365.25


def homes(people):
    """As the engine sees them, from each record's count of neighbours."""
    return np.arange(len(people)) - people["housemates_before"]


def test_ages_follow_the_pyramid(people):
    counts = np.histogram(ages(people), [0, 18, 65, 100])[0]
    assert counts / 1e5 == pytest.approx([0.2335, 0.6196, 0.1469], abs=1e-5)


def test_households_meet_the_six_rules(people):
    age, home = ages(people), homes(people)
    child, adult, senior = (
        set(home[(low <= age) & (age < high)]) for low, high in [(0, 18), (18, 65), (65, 120)]
    )
    total = len(set(home))
    assert 1e5 / total == pytest.approx(2.7, abs=1e-3)
    shares = [len(kind) / total for kind in (child, adult, senior)]
    assert shares == pytest.approx([0.292, 0.791, 0.314], abs=1e-4)
    assert child <= adult | senior
    with_adult = np.isin(home[(age >= 0) & (age < 18)], list(adult))
    assert with_adult.mean() == pytest.approx(0.979, abs=1e-4)
    sizes = 1 + people["housemates_before"] + people["housemates_after"]
    assert np.array_equal(np.bincount(home)[home], sizes)


def test_a_newborn_joins_a_living_child(people):
    newborns, home = np.flatnonzero(ages(people) < 0), homes(people)
    assert len(newborns) == pytest.approx(1399 * 788 / 365.25, rel=0.06)
    for slot in newborns[::10]:
        day, elders = MOST_DAYS - int(people["age_code"][slot]), people[home[slot] : slot]
        assert ((ages(elders, day) < 18) & (elders["death_day"] > day)).any()


def test_deaths_follow_the_rates_as_people_age():
    scenario = georgia(400_000)
    people = build_population(scenario, 1, 1).people
    people = people[ages(people) >= 0]
    rates = daily_death_probability(scenario)
    hazard = sum(4 * rates[ages(people, day).astype(int)] for day in range(2, 788, 4))
    deaths = (people["death_day"] != NEVER).sum()
    without_ageing = -np.expm1(-788 * rates[ages(people).astype(int)]).sum()
    assert deaths == pytest.approx(-np.expm1(-hazard).sum(), rel=0.03)
    assert deaths != pytest.approx(without_ageing, rel=0.03)


def test_people_age_into_older_groups():
    changes = {"population.deaths_per_100k_per_year": 0, "transmission.initial_cases_per_100k": 0}
    seniors = runs(georgia().changed(changes), 1)[0].people_in("65+").sum(axis=1)
    assert seniors[-1] - seniors[0] == pytest.approx(5870 / 5 * 788 / 365.25, rel=0.02)


def test_contacts_meet_their_targets():
    scenario = georgia()
    chances = contacts.pair_probabilities(scenario.population, scenario.community)
    sizes = np.array([23_350, 61_960, 14_690])
    met = chances * (sizes - np.eye(3))
    assert met.sum(axis=1) @ sizes / 1e5 == pytest.approx(13.8, rel=1e-5)
    assert met[2].sum() == pytest.approx(5.7, rel=1e-5)
    assert np.diag(met) / met.sum(axis=1) == pytest.approx([0.69, 0.81, 0.21], rel=1e-5)
    assert chances[2, 0] == pytest.approx(chances[2, 1])
    assert np.array_equal(chances, chances.T)


@given(
    st.floats(1.5, 6), st.floats(0, 0.5), st.floats(0.7, 1), st.floats(0, 0.5), st.floats(0.9, 1)
)
def test_household_targets_are_met_or_refused_by_name(size, child, adult, senior, together):
    targets = {
        "mean_size": size,
        "share_with_child": child,
        "share_with_younger_adult": adult,
        "share_with_senior": senior,
        "share_of_children_with_younger_adult": together,
    }
    try:
        scenario = georgia(5_000).changed({f"households.{k}": v for k, v in targets.items()})
    except InputError as error:
        assert "households.share_" in str(error)
        return
    plan = household_counts(scenario.population, scenario.households)
    realised = households.realised(households.assign(plan, np.random.default_rng(1)), plan)
    assert realised == pytest.approx(targets | {"share_of_children_with_adult": 1}, abs=0.005)
