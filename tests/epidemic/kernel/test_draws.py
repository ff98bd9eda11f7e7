import numba
import numpy as np
import pytest
from scipy import stats

from vaxdyn.epidemic.kernel import draws

MASK = 2**64 - 1
GOLDEN = 0x9E3779B97F4A7C15
COUNT = 100_000


@numba.njit
def drawn(keys, people, kinds, occurrences):
    out = np.empty((2, len(keys)))
    for i in range(len(keys)):
        stream = draws.stream_of(keys[i], people[i])
        out[0, i] = draws.uniform(stream, kinds[i], occurrences[i])
        out[1, i] = draws.exponential(stream, kinds[i], occurrences[i])
    return out


def draw(key=7, person=np.arange(COUNT), kind=3, occurrence=1):  # noqa: B008
    key, *others = (np.array(part) for part in np.broadcast_arrays(key, person, kind, occurrence))
    return drawn(key.astype(np.uint64), *others)


def splitmix(seed, position):
    word = (seed + position * GOLDEN) & MASK
    word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 & MASK
    word = (word ^ word >> 27) * 0x94D049BB133111EB & MASK
    return word ^ word >> 31


def test_a_draw_is_splitmix64_of_its_person_and_decision():
    assert splitmix(0, 1) == 0xE220A8397B1DCDAF  # the generator's known first output
    expected = [(splitmix(splitmix(7, i), 3 << 56 | 1) >> 12) / 2**52 for i in range(50)]
    assert draw()[0, :50].tolist() == expected


def test_the_exponential_is_the_logarithm_of_the_uniform():
    uniform, exponential = draw()
    assert np.abs(exponential + np.log1p(-uniform)).max() < 1e-9


def independence(first, second):
    cells = np.histogram2d(first, second, bins=16, range=[[0, 1], [0, 1]])[0]
    return stats.chisquare(cells.ravel()).pvalue


@pytest.mark.parametrize(
    "change", [{"key": 8}, {"person": np.arange(COUNT) + COUNT}, {"kind": 4}, {"occurrence": 2}]
)
def test_draws_are_uniform_and_independent_along_each_coordinate(change):
    assert independence(draw()[0], draw(**change)[0]) > 0.001


def test_neighbours_are_independent_and_the_check_can_fail():
    uniform = draw()[0]
    assert independence(uniform[::2], uniform[1::2]) > 0.001
    assert independence(uniform[::2], (uniform[1::2] * 0.8 + uniform[::2]) % 1) < 0.001
