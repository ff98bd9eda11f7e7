import numpy as np
import pytest
from scipy import stats

from vaxdyn.stats.intervals import margin_of_mean, percentile_interval, quantiles
from vaxdyn.stats.resampling import resample


def test_a_percentile_interval_holds_a_further_draw_as_often_as_it_says():
    draws = np.random.default_rng(1).exponential(size=(201, 20_000))
    for level in (0.95, 0.5):
        low, high = percentile_interval(draws[1:], level)
        assert np.mean((low <= draws[0]) & (draws[0] <= high)) == pytest.approx(level, abs=0.015)


def test_a_percentile_interval_copes_with_never_and_with_no_draws():
    assert percentile_interval(np.array([1, 2, np.inf])).tolist() == [1, np.inf]
    assert np.isnan(percentile_interval(np.empty((0, 3)))).all()


@pytest.mark.filterwarnings("error")
def test_quantiles_skip_the_replicates_without_a_value():
    values = np.array([[1, np.nan, np.nan], [2, 5, np.nan], [3, 7, np.nan]])
    np.testing.assert_array_equal(quantiles(values)["median"], [2, 6, np.nan])


def test_the_margin_is_students():
    values = np.random.default_rng(2).normal(size=7)
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    assert margin_of_mean(values.var(ddof=1), 7) == pytest.approx((high - low) / 2)


@pytest.mark.parametrize("count", [0, 1, 7])
def test_each_subject_gets_its_draws_in_order(count):
    def draw(subject, numbers):
        return [f"{subject}{number}" for number in numbers]

    found = resample(draw, "ab", count, batch_size=3, workers=2, label="")
    assert found == [draw("a", range(count)), draw("b", range(count))]
