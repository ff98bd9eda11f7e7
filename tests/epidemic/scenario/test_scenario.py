import datetime
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.epidemic.cases import georgia
from vaxdyn import InputError
from vaxdyn.epidemic.engine.parameters import parameters_of
from vaxdyn.epidemic.scenario.ages import by_year
from vaxdyn.epidemic.scenario.idle import idle_warnings
from vaxdyn.epidemic.scenario.scenario import Scenario

FIRST_DOSE = "vaccination.doses.1"


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("transmision.probability_per_act", 0.1, "Did you mean 'transmission'"),
        ("disease.mean_days.imune", 9, "disease.mean_days.imune.*Did you mean 'immune'"),
        (f"{FIRST_DOSE}.uptake.65+.half_life", 9, "Did you mean 'half_life_days'"),
        ("testing.sensitivity", 1.2, "testing.sensitivity: should be less than or equal to 1"),
        ("testing.sensitivity", True, "testing.sensitivity"),
        ("testing.sensitivity", float("nan"), "testing.sensitivity"),
        ("attitudes.hospital_nudge.probability", -0.1, "attitudes.hospital_nudge.probability"),
        ("attitudes.initially_willing.65+", 2, r"attitudes.initially_willing.65\+"),
        ("attitudes.initially_willing", {"18-49": 1}, r"initially_willing: .* ages 50\+"),
        ("attitudes.initially_willing", {"18-65": 1, "65+": 1}, "initially_willing: .* overlap"),
        ("attitudes.initially_willing.old", 1, "'old' is not an age band"),
        ("disease.admission_scale", 30, "disease.admission_scale: .* at most 18.52"),
        ("disease.mean_days.latent", 0.5, "disease.mean_days.latent"),
        (
            "transmission.windows.1.last_day",
            "2021-01-16",
            "transmission.windows: .*1 and 2 overlap",
        ),
        ("transmission.windows.1.last_day", "2020-01-16", "transmission.windows.1: .* before"),
        ("period.last_day", "2020-01-01", "period: last_day"),
        ("period.last_day", "2100-01-01", "period: .* limit is 7,305"),
        ("period.last_day", 608, "period.last_day: should be a date"),
        ("population.agents", 10**9, "population.agents"),
        ("population.age_percent.0-4", 20, "population.age_percent: adds up to 113.95"),
        ("households.share_with_senior", 0.6, "households.share_with_senior: .* Lower it to 0.397"),
        ("households.share_with_child", 0, "households.share_with_child"),
        ("households.mean_size", 1.1, "raise households.mean_size"),
        ("households.share_with_younger_adult", 0.5, "every household needs an adult"),
        ("households.share_with_younger_adult", 1, "share_of_children_with_younger_adult"),
        ("community.share_within_band.0-17", 1, "community.share_within_band"),
        ("community.share_within_band.18-64", 0.999, "community.share_within_band"),
        ("community.band_contacts_per_day.65+", 200, "community.band_contacts_per_day"),
        ("community.band_contacts_per_day.70+", 5, "not among community.age_bands"),
        ("community.age_bands", ["0-17", "65+"], "community.age_bands: .* ages 18-64"),
        ("vaccination.doses_offered", 5, "vaccination.doses_offered"),
        ("vaccination.doses.2.interval_days", 0, "vaccination.doses.2.interval_days"),
        (
            f"{FIRST_DOSE}.uptake",
            {"5+": {"probability_per_day": 1, "half_life_days": 9}},
            "first_day",
        ),
        ("output.extra_age_groups", [str(age) for age in range(40)], "limit is 32"),
    ],
)
def test_bad_settings_are_refused_by_name(key, value, message):
    with pytest.raises(InputError, match=message):
        Scenario.load("georgia", overrides={key: value})


def test_dates_fall_on_the_days_that_the_thesis_gives():
    parameters, day_one = parameters_of(georgia()), 180
    assert georgia().period.days == 788
    assert georgia().period.date_of(1) == datetime.date(2020, 7, 5)
    edges = {-31: 50, -30: 65, 15: 65, 16: 35, 151: 35, 152: 50, 273: 50, 274: 35, 334: 35}
    edges |= {335: 50, 349: 50, 350: 65, 396: 65, 397: 35, 608: 35}
    per_act = parameters.schedule["transmission"]
    assert {day: round(1000 * per_act[day_one + day]) for day in edges} == edges
    rollout = parameters.rules[0]["offered_from"][:5, :4] - day_one
    assert rollout[:, 0].tolist() == [534, 132, 84, 74, 11]
    assert (rollout[:, 1] == rollout[:, 0] + 21).all()
    assert rollout[1:, 2].tolist() == [368, 323, 323, 265]
    assert rollout[3:, 3].tolist() == [453, 453]


def test_a_file_extends_another_and_may_bring_its_own_age_bands(tmp_path):
    (tmp_path / "young.toml").write_text(
        'extends = "georgia"\n[attitudes]\ninitially_willing = { 18-29 = 0.4, "60+" = 0.8 }\n'
    )
    (tmp_path / "small.toml").write_text('extends = "young.toml"\npopulation.agents = 5000\n')
    scenario = Scenario.load(tmp_path / "small.toml")
    assert (scenario.name, scenario.population.agents) == ("small", 5000)
    willing = {"18-29": 0.4, "30-49": 0.7, "50-59": 0.75, "60+": 0.8}
    assert scenario.attitudes.initially_willing == willing
    assert set(scenario.origin.hashes) == {"georgia", "young.toml", "small.toml"}


@given(st.integers(0, 120), st.integers(0, 120))
def test_setting_an_age_band_changes_those_ages_only(one, other):
    first, last = sorted([one, other])
    changed = georgia().changed({f"disease.symptom_probability.{first}-{last}": 0.01})
    expected = by_year(georgia().disease.symptom_probability)
    expected[first : last + 1] = 0.01
    assert (by_year(changed.disease.symptom_probability) == expected).all()


def test_part_of_a_rollout_band_can_be_given_its_own_date():
    late = datetime.date(2021, 11, 2)
    changed = georgia().changed({f"{FIRST_DOSE}.uptake.5-11.first_day": late})
    assert changed.rollouts()[0]["5-11"] == late
    assert changed.rollouts()[0]["12-17"] == datetime.date(2021, 5, 12)
    # The second dose's band spans both, and each part follows its own first dose.
    assert changed.rollouts()[1]["5-11"] == late + datetime.timedelta(21)
    assert changed.rollouts()[1]["12-17"] == datetime.date(2021, 6, 2)


def test_a_scenario_written_out_reads_back_the_same(tmp_path):
    (tmp_path / "copy.toml").write_text(georgia().to_toml())
    assert Scenario.load(tmp_path / "copy.toml") == georgia()


def test_the_fingerprint_follows_what_bears_on_the_numbers():
    same = {"name": "other", "records.source": "x", "transmission.household_acts_per_day": 3.0}
    assert georgia().changed(same).fingerprint() == georgia().fingerprint()
    assert georgia().changed({"testing.sensitivity": 0.81}).fingerprint() != georgia().fingerprint()
    code = "from tests.epidemic.cases import georgia; print(georgia().fingerprint())"
    elsewhere = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert elsewhere.strip() == georgia().fingerprint()


def test_a_file_can_be_rid_of_inherited_bands(tmp_path):
    (tmp_path / "mixed.toml").write_text(
        'extends = "georgia"\ncommunity.age_bands = ["0+"]\n'
        "population.age_percent = { 0-17 = 24, 18-64 = 62, 65-89 = 14 }\n"
    )
    scenario = Scenario.load(tmp_path / "mixed.toml")
    assert scenario.community.band_contacts_per_day == scenario.community.share_within_band == {}
    assert list(scenario.population.age_percent) == ["0-17", "18-64", "65-89"]
    assert georgia().changed({"community.age_bands": ["0+"]}).community == scenario.community
    (tmp_path / "free.toml").write_text('extends = "georgia"\ncommunity.share_within_band = {}\n')
    assert Scenario.load(tmp_path / "free.toml").community.share_within_band == {}


def test_numpy_numbers_serve_as_settings():
    assert georgia().changed({"period.burn_in_days": np.int64(100)}).period.burn_in_days == 100


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("transmission.initial_cases_per_100k", 0.1, "comes to nobody"),
        ("attitudes.breakthrough_nudge.least_doses", 5, "more than the 4 doses"),
        (
            "vaccination.doses.4.uptake.0-4",
            {"first_day": "2022-01-01", "probability_per_day": 0.1, "half_life_days": 9},
            "uptake.0-4 has no effect, as nobody of those ages",
        ),
    ],
)
def test_settings_that_can_do_nothing_are_named(key, value, message):
    assert idle_warnings(georgia()) == []
    assert message in idle_warnings(georgia().changed({key: value}))[0]
