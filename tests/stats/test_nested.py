import numpy as np
import pytest

from vaxdyn.stats.nested import Uncertainty


def nested(between, trials=4_000, draws=24):
    """Runs in pairs that share a draw, and the truth, which is one more draw."""
    random = np.random.default_rng(2)
    effects = 5 + between * random.normal(size=(draws + 1, trials))
    return np.repeat(effects[1:], 2, axis=0) + random.normal(size=(2 * draws, trials)), effects[0]


def held(effect, truth):
    return np.mean((effect.low <= truth) & (truth <= effect.high))


@pytest.mark.parametrize("between", [0, 0.3, 1, 3])
def test_intervals_hold_the_effect_at_the_true_parameters(between):
    values, truth = nested(between)
    assert held(Uncertainty(True).effect(values), truth) > 0.92
    assert held(Uncertainty(True).ratio(values, np.full_like(values, 2)), truth / 2) > 0.92
    if between:
        assert held(Uncertainty(False).effect(values), truth) < 0.7


def test_there_is_no_ratio_to_a_divisor_that_may_be_zero():
    values = nested(0, trials=1)[0]
    for has_draws in (False, True):
        ratio = Uncertainty(has_draws).ratio(values, values - values.mean() + 0.01)
        assert np.isnan(ratio.mean) and not ratio.resolved
