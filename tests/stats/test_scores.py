import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vaxdyn.stats.scores import HUB_LEVELS, weighted_interval_score


@given(st.lists(st.floats(0, 1), min_size=23, max_size=23), st.floats(0, 1))
def test_the_weighted_interval_score_follows_its_definition(values, observed):
    quantiles, total = np.sort(values), 0.0
    for pair in range(11):
        low, high, alpha = quantiles[pair], quantiles[-1 - pair], 2 * HUB_LEVELS[pair]
        score = high - low + 2 / alpha * (max(low - observed, 0) + max(observed - high, 0))
        total += alpha / 2 * score
    expected = (total + abs(observed - quantiles[11]) / 2) / 11.5
    found = weighted_interval_score(quantiles[:, None], np.array([observed]))
    assert found == pytest.approx([expected])
