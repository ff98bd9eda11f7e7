import numpy as np
import pytest
from scipy.signal import lfilter

from vaxdyn.stats.noise import Noise


@pytest.mark.parametrize("correlation", [0, 0.65])
def test_fresh_errors_keep_the_size_and_persistence_of_the_residuals(correlation):
    random = np.random.default_rng(0)
    residuals = lfilter([1], [1, -correlation], random.normal(0, 3, 4000))
    errors = Noise.of(np.ones(4000), residuals, np.ones((4000, 1))).draw(1, random)[0]
    assert errors.std() == pytest.approx(residuals.std(), rel=0.1)
    assert np.corrcoef(errors[1:], errors[:-1])[0, 1] == pytest.approx(correlation, abs=0.06)


def test_drawn_errors_cover_a_trend_under_correlated_noise_where_the_residuals_alone_do_not():
    random, rows = np.random.default_rng(0), 30
    jacobian = np.vander(np.linspace(-1, 1, rows), 6)
    trend = np.linalg.pinv(jacobian)[-2]
    drawn, naive = [], []
    for _ in range(100):
        errors = lfilter([1], [1, -0.6], random.normal(0, 3, 2 * rows))[rows:]
        residuals = errors - jacobian @ np.linalg.lstsq(jacobian, errors)[0]
        plausible = Noise.of(np.ones(rows), residuals, jacobian)
        copies = plausible.draw(39, random) @ trend
        drawn.append(copies.min() < trend @ errors < copies.max())
        naive.append(abs(trend @ errors) < 1.96 * residuals.std() * np.linalg.norm(trend))
    assert np.mean(naive) < 0.8 < 0.9 < np.mean(drawn)


def test_a_floor_lifts_only_the_rows_whose_variance_is_below_it():
    fitted = np.geomspace(1, 100, 60)
    residuals = fitted * np.random.default_rng(0).normal(0, 0.05, 60)
    noise = Noise.of(fitted, residuals, np.ones((60, 1)))
    plain, floored = (noise.draw(4000, np.random.default_rng(1), floor) for floor in (0, 0.25))
    assert plain[:, 0].std() < 0.3
    assert floored[:, 0].std() == pytest.approx(0.5, rel=0.05)
    assert (floored[:, -1] == plain[:, -1]).all()


def test_a_searched_parameter_takes_a_degree_of_freedom():
    residuals = np.random.default_rng(0).normal(size=12)
    plain, searched = (Noise.of(np.ones(12), residuals, np.ones((12, 1)), n) for n in (0, 4))
    assert (plain.freedom, searched.freedom) == (11, 7)
