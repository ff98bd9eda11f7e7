import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from vaxdyn.stats import paired
from vaxdyn.stats.paired import paired_effect, paired_ratio, variance_cut

TRIALS = 4_000


def covered(effect, truth):
    return np.mean((effect.low <= truth) & (truth <= effect.high))


def test_the_interval_is_that_of_the_paired_t_test():
    before, after = np.random.default_rng(1).normal([[10], [9]], 1, (2, 20))
    effect = paired_effect(before - after)
    assert (effect.low, effect.high) == pytest.approx(
        stats.ttest_rel(before, after).confidence_interval()
    )
    assert effect.resolved


def test_chance_is_resolved_one_time_in_twenty_and_a_real_effect_nearly_always():
    noise = np.random.default_rng(2).normal(size=(32, TRIALS))
    assert paired_effect(noise).resolved.mean() == pytest.approx(0.05, abs=0.012)
    assert paired_effect(noise + 1).resolved.mean() > 0.99


def test_the_ratio_covers_the_truth_where_a_fixed_divisor_would_not():
    random = np.random.default_rng(3)
    doses = random.normal(100, 60, (32, TRIALS))
    averted = 30 - 0.2 * (doses - 100) + random.normal(0, 5, doses.shape)
    assert covered(paired_ratio(averted, doses), 0.3) == pytest.approx(0.95, abs=0.012)
    assert covered(paired_effect(averted / doses.mean(axis=0)), 0.3) < 0.7


def test_the_ends_of_a_ratio_are_where_the_t_test_just_rejects():
    averted, doses = np.random.default_rng(4).normal([[30], [100]], 40, (2, 12))
    effect = paired_ratio(averted, doses)
    for end in (effect.low, effect.high):
        assert stats.ttest_1samp(averted - end * doses, 0).pvalue == pytest.approx(0.05)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("differences", "verdict"),
    [
        ([0] * 10, paired.IDENTICAL),
        ([7], paired.TOO_FEW),
        ([1, 1], paired.TOO_FEW),
        ([1] * 5 + [0] * 100, paired.TOO_FEW),
        ([1, -1] * 5, paired.NOT_RESOLVED),
        ([-3, -4] * 3, paired.RESOLVED),
    ],
)
def test_verdicts(differences, verdict):
    assert paired_effect(differences).verdict == verdict
    assert paired_ratio(differences, 2).verdict == verdict


@pytest.mark.filterwarnings("error")
def test_a_divisor_that_may_be_zero_gives_no_interval():
    effect = paired_ratio([5, 6] * 4, [3, -2] * 4)
    assert (effect.verdict, effect.mean) == (paired.UNBOUNDED, 11)
    assert np.isnan([effect.low, effect.high, paired_ratio([0, 0], [0, 0]).mean]).all()


def test_the_variance_cut_follows_the_correlation():
    shared, own, other = np.random.default_rng(5).normal(size=(3, 20_000))
    assert variance_cut(3 * shared + own, 3 * shared + other) == pytest.approx(10, rel=0.05)
    assert variance_cut(own, other) == pytest.approx(1, rel=0.05)


@given(st.lists(st.integers(-1000, 1000), min_size=2, max_size=30))
def test_swapping_the_scenarios_mirrors_the_effect(differences):
    effect, mirrored = paired_effect(differences), paired_effect(-np.array(differences))
    assert effect.low <= effect.mean <= effect.high
    assert (effect.low, effect.verdict) == (-mirrored.high, mirrored.verdict)
