import numpy as np
import pandas as pd
import pytest

from tests.groups.campaigns import ONE_GROUP, TWO_GROUPS, campaign, weekly_doses
from tests.groups.twin import model
from vaxdyn import InputError, Reading, groups
from vaxdyn.groups.fitting.choice import REACH
from vaxdyn.groups.fitting.criterion import likeliest_weights


@pytest.fixture(scope="module")
def one_group():
    return campaign(weekly_doses(ONE_GROUP))


def estimates(result):
    return result.estimates.set_index("quantity")


def test_a_search_finds_the_break_and_merges_a_group_too_many(one_group):
    result = groups.fit(TWO_GROUPS, one_group, search_breaks=2, bootstrap=40)
    (region,) = result.regions.itertuples()
    assert (region.imitator_groups, region.breaks) == (1, 1)
    assert "'g2' and 'g3' are merged into 1" in region.notes
    found = estimates(result)
    true = [0.35, 0.4, 0.45, 0.15, 0.12, 0.4, 22]
    assert found["estimate"].tolist() == pytest.approx(true, rel=0.02)
    # Seven 95% intervals need not all hold the truth, but none should miss it by much.
    assert ((found["estimate"] - true).abs() <= found["high"] - found["low"]).all()
    assert "2021-06-06" in found.loc["break 1", "note"]
    assert result.fitted["fitted"].to_numpy() == pytest.approx(one_group["first_doses"], rel=0.005)


def test_two_groups_are_kept_when_the_data_show_them_and_named_if_their_order_is_known():
    table = campaign(weekly_doses(TWO_GROUPS))
    named = groups.fit(TWO_GROUPS, table, bootstrap=0, overrides={"known.ordering": True})
    shares = estimates(named)["estimate"][["share of g1", "share of g2", "share of g3"]]
    assert shares.tolist() == pytest.approx([0.15, 0.3, 0.4], abs=0.01)
    assert set(estimates(named)["practical"].filter(like="share")) == {"not assessed"}
    ranked = groups.fit(TWO_GROUPS, table, bootstrap=0)
    assert estimates(ranked).loc["share of imitators 1", "estimate"] == pytest.approx(0.3, abs=0.01)
    assert "ranked" in ranked.regions["notes"][0]


def test_the_models_values_are_not_used(one_group):
    other = model(
        ("r", 0.1, [5, 5]), ("i", 0.1, [0.9, 0.01]), ("r", 0.8, [-1, 0]), breaks=[0, 22, 23]
    )
    first, second = (groups.fit(m, one_group, bootstrap=0) for m in (ONE_GROUP, other))
    pd.testing.assert_frame_equal(first.estimates, second.estimates)


def test_breaks_by_date_or_in_days_are_the_same_breaks(one_group):
    in_days = ONE_GROUP | {"time_unit": "day", "breaks": [0, 154, 200]}
    results = [
        groups.fit(ONE_GROUP, one_group, bootstrap=0),
        groups.fit(in_days, one_group, bootstrap=0),
        groups.fit(ONE_GROUP, one_group, bootstrap=0, breaks=["2021-06-06", "2030-01-01"]),
    ]
    for result in results[1:]:
        assert result.estimates["estimate"].tolist() == pytest.approx(
            results[0].estimates["estimate"]
        )
    assert "ignored (1 of 2)" in results[2].run.warnings[0]


def test_refusers_come_from_the_table_unless_it_cannot_be_right(one_group):
    def refusers(share, **options):
        result = groups.fit(ONE_GROUP, one_group.assign(refusers=share), bootstrap=0, **options)
        return result.regions["refusers"][0]

    assert refusers(0.1) == 0.1
    assert refusers(0.1, fit_refusers=True) == pytest.approx(0.15, abs=0.005)
    assert refusers(0.4) == pytest.approx(0.15, abs=0.005)


def test_a_late_start_and_uneven_rows_keep_the_rates(one_group):
    rows = one_group.iloc[[3, 4, 5, 7, 8, 10, *range(12, 46, 2)]]
    result = groups.fit(ONE_GROUP, rows, breaks=["2021-06-06"], bootstrap=0)
    assert estimates(result).loc["kappa", "estimate"] == pytest.approx(0.35, rel=0.03)
    kinds = ["rationalists", "imitators", "refusers", "already_vaccinated"]
    assert result.regions[kinds].sum(axis=1)[0] == pytest.approx(1)


def test_noisy_data_widen_the_intervals_and_the_verdicts_follow(one_group):
    noisy = campaign(weekly_doses(ONE_GROUP)[:14], spread=0.3, correlation=0.5)
    clean, loose = (estimates(groups.fit(ONE_GROUP, t, bootstrap=40)) for t in (one_group, noisy))
    assert set(clean["practical"]) == {"well determined", "given"}
    assert "not determined" in set(loose["practical"])


def test_a_region_gets_the_same_numbers_alone_and_with_any_workers(one_group):
    both = pd.concat([one_group, campaign(weekly_doses(ONE_GROUP), 1, 0.1, region="there")])
    together = groups.fit(ONE_GROUP, both, bootstrap=25, workers=2)
    alone = groups.fit(ONE_GROUP, both, regions="there", bootstrap=25, workers=1)
    own = together.estimates[together.estimates["region"] == "there"].reset_index(drop=True)
    pd.testing.assert_frame_equal(own, alone.estimates)
    assert "cannot bound" in alone.run.warnings[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"regions": ["hear"]}, "Did you mean 'here'"),
        ({"breaks": ["June"]}, "not a date"),
        ({"breaks": ["2021-06-06"], "search_breaks": 1}, "both given and searched"),
        ({"search_breaks": 99}, "from 0 to 8"),
    ],
)
def test_bad_options_are_refused(one_group, options, message):
    with pytest.raises(InputError, match=message):
        groups.fit(ONE_GROUP, one_group, **options)


def test_a_region_that_cannot_be_fitted_is_left_out_with_the_reason(one_group):
    idle = one_group.assign(region="idle", first_doses=0)
    result = groups.fit(ONE_GROUP, pd.concat([one_group, idle]), bootstrap=0)
    assert result.regions["region"].tolist() == ["here"]
    assert "idle is left out" in result.run.warnings[-1]
    with pytest.raises(InputError):
        groups.fit(ONE_GROUP, one_group.head(4))


def test_us_states_agree_with_the_two_type_estimates(real_data):
    published = pd.read_csv(
        real_data / "us-2021" / "mechanistic_model_0_1.csv", index_col="Location"
    )
    result = groups.fit("rollout", "us-2021", regions=["GA", "MS"], search_breaks=0, bootstrap=0)
    regions = result.regions.set_index("region")
    expected = published["alpha_1"][regions.index] * (1 - regions["refusers"])
    assert np.abs(regions["rationalists"] - expected).max() < 0.03


def test_weights_follow_the_kind_of_noise():
    random, fitted = np.random.default_rng(0), np.geomspace(1000, 30, 200)
    even = likeliest_weights(fitted, random.normal(0, 5, 200))
    proportional = likeliest_weights(fitted, fitted * random.normal(0, 0.05, 200))
    assert even.max() / even.min() < 2 < 10 < proportional[-1] / proportional[0]


def test_arguments_may_take_the_forms_that_other_commands_accept(one_group):
    plain = groups.fit(ONE_GROUP, one_group, breaks=["2021-06-06"], regions=None, bootstrap=0)
    loose = groups.fit(
        ONE_GROUP, data=one_group, breaks=pd.Timestamp("2021-06-06"), regions="HERE", bootstrap=0
    )
    pd.testing.assert_frame_equal(plain.estimates, loose.estimates)
    with pytest.raises(InputError, match="model comes first"):
        groups.fit(one_group, "seniors")


def test_what_the_model_forces_is_not_credited_to_the_data(one_group):
    lone = groups.fit(model(("r", 1, [1])), campaign(weekly_doses(TWO_GROUPS)), bootstrap=0)
    assert "favour" not in lone.summary()
    assert "The fit is poor" in lone.regions["notes"][0]
    assert "none are assumed" in lone.regions["notes"][0]
    right = groups.fit(ONE_GROUP, one_group, bootstrap=0)
    assert right.regions["notes"][0] == ""
    assert "read as weeks" in right.run.facts["notes"][-1]


@pytest.mark.parametrize(
    ("truth", "fitted", "quantity", "words"),
    [
        (model(("r", 0.3, [1]), ("i", 0.7, [0.02]), kappa=9), None, "kappa", "upper bound of 4"),
        (
            model(("r", 0.1, [1]), ("i", 0.9, [3]), kappa=0.1),
            model(("r", 0.5, [1]), ("i", 0.5, [0.5])),
            "payoff of g2 in interval 1",
            "upper bound of 1",
        ),
        (
            model(("r", 0.4, [1, 1]), ("i", 0.6, [0.5, -1])),
            model(("r", 0.4, [1, 1]), ("i", 0.6, [0.5, 0.5])),
            "payoff of g2 in interval 2",
            "Held at zero",
        ),
        (
            model(("r", 0.1, [1]), ("i", 0.9, [0.9])),
            model(("r", 0.5, [1]), ("r", 0.5, [-1])),
            "share of g2",
            "Held at zero",
        ),
        (
            model(("r", 0.4, [1, 1]), ("i", 0.6, [0.2, 0.9]), breaks=[0, 16.5, 20]),
            model(("r", 0.4, [1, 1]), ("i", 0.6, [0.2, 0.9]), known={"breaks": False}),
            "break 1",
            "4 rows or more",
        ),
    ],
)
def test_an_estimate_held_by_a_bound_says_so(truth, fitted, quantity, words):
    doses = weekly_doses(truth | {"breaks": [*truth["breaks"][:-1], 20]})
    result = groups.fit(fitted or truth, campaign(doses), bootstrap=0)
    row = estimates(result).loc[quantity]
    assert words in row["note"]
    assert row["practical"] == "not determined"
    assert quantity in result.regions["notes"][0].partition("Held by a bound")[2]


def test_a_searched_break_is_as_uncertain_as_the_noise_makes_it():
    noisy = campaign(weekly_doses(ONE_GROUP), seed=0, spread=0.3, correlation=0.6)
    found = estimates(groups.fit(ONE_GROUP, noisy, search_breaks=1, bootstrap=39)).loc["break 1"]
    assert found["high"] - found["low"] > 2 * REACH


def test_the_headline_carries_the_doubts_of_the_notes_and_warnings(one_group):
    def words(*arguments, **options):
        return " ".join(groups.fit(*arguments, **options).summary().split())

    noisy = campaign(weekly_doses(TWO_GROUPS), spread=0.15, correlation=0.6)
    assert "cannot rule out another number" in words(TWO_GROUPS, noisy, bootstrap=0)
    clean = words(ONE_GROUP, one_group, bootstrap=5)
    assert "too few refits" in clean
    assert not any(text in clean for text in ["well determined", "cannot rule out", "is poor"])
    lone = words(model(("i", 1, [1])), one_group[3:], bootstrap=0)
    assert "tried. The fit is poor" in lone
    assert "share of 0 is assumed" in lone


@pytest.mark.parametrize(
    ("rows", "options", "words"),
    [
        (46, {"fit_refusers": True}, "fit_refusers has no effect"),
        (46, {"fit_refusers": True, "reading": Reading(refusers=0.1)}, "refusers has no effect"),
        (46, {"reading": Reading(concern_exponent=-0.2)}, "concern_exponent has no effect"),
        (46, {"reading": Reading(population=9e6)}, "population has no effect"),
        (46, {"search_breaks": 1, "overrides": {"group.2.strategy": "rationalist"}}, "A chosen"),
        (12, {"search_breaks": 5}, "too few rows to try more than 1 of the 5 breaks"),
    ],
)
def test_an_option_that_cannot_be_followed_is_named(one_group, rows, options, words):
    (warning,) = groups.fit(ONE_GROUP, one_group[:rows], bootstrap=0, **options).run.warnings
    assert words in warning
