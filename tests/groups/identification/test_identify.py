import copy

import numpy as np
import pytest

from tests.groups import rank_test, twin
from tests.groups.twin import model
from vaxdyn import InputError, groups
from vaxdyn.groups.model.loading import load_model

YES, NO = "identifiable", "not identifiable"
SUM, SWAP = "only as a sum with others", "only up to relabelling"
OPEN = "not settled by the theorems"
SENIORS = ["senior rationalists", "senior imitators", "senior refusers"]


def table(settings, **options):
    return groups.identify(settings, **options).identifiability.set_index("quantity")


def verdicts(settings, **options):
    return table(settings, **options)["structural"].to_dict()


def same_curve(first, second):
    times = np.linspace(0, first["breaks"][-1], 41)
    return np.abs(twin.coverage(first, times) - twin.coverage(second, times)).max() < 1e-10


def with_shares(settings, shares):
    changed = [group | {"share": s} for group, s in zip(settings["group"], shares, strict=True)]
    return settings | {"group": changed}


def test_the_example_has_the_papers_verdicts():
    result = groups.identify("seniors")
    found = result.identifiability.set_index("quantity")
    assert set(found.index[found["structural"] == YES]) == {
        "kappa",
        "break 1",
        "share of senior imitators",
        "share of non-senior imitators",
        "share of senior rationalists + non-senior rationalists",
        "share of senior refusers + non-senior refusers",
        *(f"payoff of {a}senior imitators in interval {i}" for a in ("", "non-") for i in (1, 2)),
    }
    assert (found["structural"] == SUM).sum() == 4
    assert found["reason"].str.contains("Proposition|Lemma|Remark").all()
    assert result.run.facts["rank_of_a"] == 4
    assert result.intervals["points_needed"].tolist() == [6, 6]
    assert result.intervals["not_seeking"].tolist() == pytest.approx([0.209, 0.209])
    failing = result.conditions[~result.conditions["holds"]]["condition"]
    assert failing.str.startswith("Matrix A").tolist() == [True, True]


@pytest.mark.parametrize("seed", range(24))
def test_verdicts_agree_with_a_rank_test(seed):
    supply = "early" if seed % 8 == 0 else None
    settings = rank_test.with_random_total(twin.random_model(seed, supply=supply), seed)
    assert rank_test.disagreements(settings, groups.identify(settings).identifiability) == []


@pytest.mark.parametrize("seed", [0, 2, 7, 9])
def test_verdicts_agree_with_a_rank_test_where_payoffs_are_exactly_zero(seed):
    settings = rank_test.with_random_total(twin.random_model(seed), seed)
    for group in settings["group"]:
        group["payoffs"] = [max(payoff, 0.0) for payoff in group["payoffs"]]
    found = groups.identify(settings).identifiability
    assert (found["value"] == 0).any()
    assert rank_test.disagreements(settings, found) == []


@pytest.mark.parametrize("strategy", "ri")
@pytest.mark.parametrize("zero", [0, -0.0])
def test_a_payoff_of_zero_has_a_twin_below_it_and_none_above(strategy, zero):
    def with_payoff(value):
        return model(("r", 0.4, [1, 1]), (strategy, 0.6, [0.5, value]))

    assert same_curve(with_payoff(zero), with_payoff(-0.3))
    assert not same_curve(with_payoff(zero), with_payoff(1e-6))
    found = table(with_payoff(zero))
    assert found["structural"].to_dict() == verdicts(with_payoff(-0.3))
    assert found.loc["payoff of g2 in interval 2", "structural"] == NO
    assert "exactly 0" in found.loc["payoff of g2 in interval 2", "reason"]
    above = verdicts(with_payoff(1e-6))["payoff of g2 in interval 2"]
    assert above == (YES if strategy == "i" else NO)


@pytest.mark.parametrize("signs", [True, False])
def test_what_a_reason_says_would_settle_a_verdict_does(signs):
    settings = model(
        ("r", 0.3, [1, 1]), ("i", 0.25, [0.5, 0.3]), ("i", 0.35, [0.5, 0.8]), ("r", 0.1, [-1, -1])
    )
    reasons = table(settings, signs=signs)["reason"]
    advice = reasons.str.extract(r"([^.]*) would settle it")[0].dropna()
    assert len(advice) >= 4
    for quantity, reason in advice.items():
        known = {"signs": signs or "signs" in reason, "ordering": "ordering" in reason}
        assert verdicts(settings, **known)[quantity] not in (OPEN, SWAP)


def test_the_rank_test_rejects_a_wrong_verdict():
    settings = load_model("seniors")[0].as_settings()
    wrong = groups.identify(settings).identifiability.replace({SUM: YES})
    assert len(rank_test.disagreements(settings, wrong)) == 4


@pytest.mark.parametrize("seed", [3, 11, 20])
def test_each_unidentifiable_payoff_has_a_twin_and_no_other_does(seed):
    settings = twin.random_model(seed, imitators=2, intervals=2)
    found = verdicts(settings, ordering=True)
    for number, group in enumerate(settings["group"]):
        for interval in range(2):
            other = copy.deepcopy(settings)
            other["group"][number]["payoffs"][interval] *= 1.5
            verdict = found[f"payoff of {group['name']} in interval {interval + 1}"]
            assert same_curve(settings, other) == (verdict == NO)


def test_a_silent_break_has_a_twin():
    settings = model(("r", 0.5, [0.1, 0.9]), ("i", 0.3, [0.5, 0.5]), ("i", 0.2, [-1, -2]))
    assert verdicts(settings)["break 1"] == NO
    assert same_curve(settings, settings | {"breaks": [0, 3, 20]})


def test_payoffs_before_anyone_is_vaccinated_have_a_twin():
    settings = model(("r", 0.5, [-1, 1]), ("i", 0.5, [0.5, 0.7]))
    found = verdicts(settings)
    assert [found[f"payoff of g2 in interval {i}"] for i in (1, 2)] == [NO, YES]
    assert same_curve(settings, model(("r", 0.5, [-1, 1]), ("i", 0.5, [0.1, 0.7])))


def test_a_standstill_identifies_nothing():
    settings = model(("i", 0.4, [1, 0.5]), ("i", 0.6, [0.5, 0.2]))
    assert set(verdicts(settings).values()) == {NO}
    assert same_curve(settings, with_shares(settings, [0.9, 0.1]) | {"kappa": 0.5})


def test_rationalists_with_every_pattern_of_signs_are_fixed_only_in_sums():
    patterns = [[1, 1], [1, -1], [-1, 1], [-1, -1]]
    settings = model(*(("r", 0.25, signs) for signs in patterns))
    found = verdicts(settings)
    assert [found[f"share of g{n}"] for n in (1, 2, 3, 4)] == [SUM] * 4
    assert found["share of g1 + g2"] == found["share of g3 + g4"] == YES
    left = np.exp(-0.2 * 10)
    shift = 0.1 * np.array([1, -1, -left, left])
    assert same_curve(settings, with_shares(settings, (0.25 + shift).tolist()))
    census = settings | {"known": {"totals": {"old": ["g1", "g3"]}}}
    assert [verdicts(census)[f"share of g{n}"] for n in (1, 2, 3, 4)] == [YES] * 4


def test_shares_that_are_in_no_fixed_sum_have_a_twin():
    settings = model(("r", 0.3, [0.2, 1]), ("r", 0.7, [0.9, 0.5]))
    found = verdicts(settings)
    assert (found["kappa"], found["share of g1"], found["share of g2"]) == (YES, NO, NO)
    assert same_curve(settings, with_shares(settings, [0.6, 0.4]))


def test_without_an_ordering_the_imitators_can_swap_names():
    found = verdicts("seniors", ordering=False)
    assert sum(verdict == SWAP for verdict in found.values()) == 6
    settings = load_model("seniors")[0].as_settings()
    swapped = copy.deepcopy(settings)
    swapped["group"][2:4] = swapped["group"][3:1:-1]
    assert same_curve(settings, swapped)


def test_the_share_of_seniors_rules_the_swap_out():
    # 25% of the people cannot be senior imitators if only 16.9% are seniors.
    found = verdicts("seniors", ordering=False, overrides={"known.totals.seniors": SENIORS})
    assert SWAP not in found.values()
    assert found["share of senior imitators"] == YES
    assert found["share of senior rationalists"] == SUM


def test_a_total_that_allows_the_swap_passes_it_on():
    settings = model(
        ("r", 0.3, [1]), ("r", 0.4, [1]), ("i", 0.1, [0.3]), ("i", 0.2, [0.6]),
        known={"totals": {"old": ["g1", "g3"]}},
    )  # fmt: skip
    assert verdicts(settings)["share of g1"] == SWAP
    assert verdicts(settings, ordering=True)["share of g1"] == YES


def test_signs_alone_can_name_the_imitators():
    settings = model(
        ("r", 0.4, [1, 1]), ("i", 0.1, [0.3, -1]), ("i", 0.2, [0.6, 0.2]), ("r", 0.3, [-1, -1])
    )
    with_signs, without = verdicts(settings), verdicts(settings, signs=False)
    assert [with_signs[f"share of g{n}"] for n in (1, 2, 3, 4)] == [YES] * 4
    assert [without[f"share of g{n}"] for n in (1, 2, 3, 4)] == [OPEN, SWAP, SWAP, OPEN]
    assert without["share of g1 + g4"] == YES


def test_tied_payoffs_need_the_ordering():
    settings = model(("r", 0.4, [1, 1]), ("i", 0.25, [0.5, 0.3]), ("i", 0.35, [0.5, 0.8]))
    found = verdicts(settings)
    assert [found[f"payoff of g2 in interval {i}"] for i in (1, 2)] == [YES, OPEN]
    assert (found["share of g1"], found["share of g2"]) == (YES, OPEN)
    assert verdicts(settings, ordering=True)["share of g2"] == YES


def test_breaks_beyond_the_proposition():
    switch = model(("r", 0.5, [1, -1]), ("i", 0.5, [0.5, 0.5]))
    assert "slope jumps" in table(switch).loc["break 1", "reason"]
    # det(P) is zero when both groups' payoffs have the same sum, but the slope still jumps.
    crossing = groups.identify(
        model(("r", 0.4, [1, 1]), ("i", 0.2, [0.1, 0.5]), ("i", 0.4, [0.4, 0.2]))
    )
    assert "det(P) is zero" in " ".join(crossing.conditions["detail"])
    assert crossing.identifiability["structural"].iloc[-1] == YES
    # Here the slope does not jump, but the proposition finds the kink in a higher derivative.
    late = model(("r", 0.4, [1, 1, 1]), ("i", 0.3, [-1, 0.5, 0.2]), ("i", 0.3, [-1, 0.5, 0.8]))
    assert "Lemma 4.1, Proposition 4.2" in table(late).loc["break 2", "reason"]
    # Rationalists who stop are replaced by exactly as many who start.
    left = np.exp(-2.0)
    relay = model(
        ("r", 0.5, [1, -1]), ("r", 0.5 * left, [-1, 1]), ("r", 0.5 - 0.5 * left, [-1, -1])
    )
    assert verdicts(relay)["break 1"] == OPEN


def test_supply_outside_the_assumption_is_not_settled_or_hides_everything():
    groups_ = [("r", 0.6, [1, 1]), ("i", 0.4, [0.5, 0.9])]
    late = verdicts(model(*groups_, supply={"times": [0, 12, 13], "levels": [0.05, 0.05, 1]}))
    assert (late["kappa"], late["share of g1"], late["break 1"]) == (YES, OPEN, OPEN)
    short = model(*groups_, supply={"times": [0], "levels": [0.01]})
    found = verdicts(short)
    assert found.pop("kappa") == YES
    assert set(found.values()) == {NO}
    assert same_curve(short, with_shares(short, [0.8, 0.2]) | {"breaks": [0, 5, 20]})


def test_the_examples_cramer_rao_bounds():
    errors = table("seniors")["relative_error"]
    assert errors["kappa"] == pytest.approx(0.15, abs=0.01)
    assert errors.filter(like="imitators").min() > 10


@pytest.mark.parametrize("noise", ["poisson", "gaussian"])
def test_bounds_match_a_fisher_matrix_built_from_scipy(noise):
    def curve(kappa, rationalists, imitators, first, second, at):
        return model(
            ("r", rationalists, [1, 1]), ("i", imitators, [first, second]),
            ("r", 1 - rationalists - imitators, [-1, -1]),
            kappa=kappa, breaks=[0, at, 30], known={"breaks": False},
        )  # fmt: skip

    point, times = np.array([0.3, 0.3, 0.5, 0.4, 0.8, 12.4]), np.arange(31.0)
    curves = [
        twin.coverage(curve(*(point + s * step)), times)
        for s in (1, -1)
        for step in 1e-5 * np.eye(6)
    ]
    slopes, level = (np.array(curves[:6]) - curves[6:]).T / 2e-5, np.mean(curves, axis=0)
    weighted = slopes[1:] / (0.1 * level[1:, None])
    if noise == "poisson":
        weighted = np.diff(slopes, axis=0) * np.sqrt(1e5 / np.diff(level))[:, None]
    found = table(curve(*point.tolist()), noise=noise, population=1e5, every=1)["standard_error"]
    expected = np.sqrt(np.diag(np.linalg.inv(weighted.T @ weighted)))
    assert found.drop("share of g3").dropna().to_numpy() == pytest.approx(expected, rel=1e-3)


def test_the_population_needed_is_enough_and_few_points_are_flagged():
    needed = table("seniors").loc["kappa", "population_needed"]
    error = table("seniors", population=needed).loc["kappa", "relative_error"]
    assert error == pytest.approx(0.1, rel=0.03)
    sparse = groups.identify("seniors", every=10)
    assert "needs 6" in sparse.run.warnings[0]
    assert "too few observations in 2 intervals" in " ".join(sparse.summary().split())
    assert sparse.identifiability["practical"].iloc[0] == "not determined"


def test_a_model_past_the_limits_is_refused():
    with pytest.raises(InputError, match="at most 20"):
        groups.identify(model(*[("r", 0.04, [1])] * 25))
    with pytest.raises(InputError, match="Lower kappa"):
        groups.identify(model(("r", 1, [1]), kappa=50))


def test_a_lone_group_is_everyone_whatever_the_supply():
    lone = model(("r", 1, [1]), supply={"times": [0], "levels": [0.01]})
    assert verdicts(lone)["share of g1"] == YES
