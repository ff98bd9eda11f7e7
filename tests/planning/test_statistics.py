"""Windows and waves, on made-up numbers whose truth is known."""

import numpy as np
import pytest

from tests.epidemic.cases import busy, date
from tests.epidemic.decision_cases import campaign
from vaxdyn.epidemic.scenario.campaigns import Campaign
from vaxdyn.planning import tables
from vaxdyn.planning.design import MEASURES, SWEEP, Arm
from vaxdyn.planning.trial import Trial
from vaxdyn.planning.wave import find_wave
from vaxdyn.stats.nested import Uncertainty


def sweep_of(means, noise, seed=0):
    days = 1 + 7 * np.arange(len(means))
    arms = [Arm(SWEEP, Campaign(**campaign("access", int(day)))) for day in days]
    averted = means + noise * np.random.default_rng(seed).normal(size=(30, len(means)))
    changes = {f"{measure}_averted": averted for measure in MEASURES}
    return Trial(arms, range(1, 31), changes, np.tile(days, (30, 1)), {})


def test_a_window_holds_the_starts_that_are_nearly_as_good():
    sweep = sweep_of(np.array([10, 95, 100, 92, 40, 97, 0.0]), 1)
    window = tables.windows(busy(), sweep, Uncertainty(False)).iloc[0]
    assert [window[f"{n}_start"].date() for n in ("first", "best", "last")] == [
        date(day) for day in (8, 15, 22)
    ]
    assert window["other_starts"] == str(date(36))
    lost = tables.delay(busy(), sweep, Uncertainty(False))["deaths_per_week"]
    assert lost.to_numpy() == pytest.approx([-85, -5, 8, 52, -57, 97], abs=1)


def test_noise_alone_seldom_narrows_a_window():
    found = [
        tables.windows(busy(), sweep_of(np.zeros(12), 1, n), Uncertainty(False)) for n in range(60)
    ]
    whole = [(w["last_start"][0] - w["first_start"][0]).days == 77 for w in found]
    assert np.mean(whole) > 0.7


def test_the_signal_is_for_the_largest_wave_and_ignores_the_one_before():
    days = np.arange(121)
    curve = 6 * np.exp(-(((days - 25) / 8) ** 2)) + 10 * np.exp(-(((days - 90) / 8) ** 2))
    starts = [date(1), date(60)]
    wave = find_wave(busy(), curve[None], starts, None)
    assert wave.signal.threshold_per_100k == 240
    assert date(55) < wave.heeded_from < date(66) and wave.crossing == date(88)
    assert wave.last_day == date(100)
    assert find_wave(busy(), curve[None], starts[:1], None).crossing < date(25)
    assert find_wave(busy(), curve[None], starts, 900.0) is None
    assert find_wave(busy(), np.full((1, 121), 5.0), [date(10)], None) is None
