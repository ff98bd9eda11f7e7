"""The days after the last whole week are not fitted, yet count towards today's coverage."""

import numpy as np
import pandas as pd
import pytest

import vaxdyn
from tests.data.samples import one_region

DOSES = np.round(70_000 * -np.expm1(-np.arange(132) / 60))
DAILY = one_region(DOSES, every="D")  # From a Sunday to a Friday.
TODAY = DOSES[-1] / 1e5


def test_the_fit_is_of_whole_weeks_and_its_coverage_is_todays():
    all_days, weeks = (vaxdyn.fit(rows, bootstrap=0).estimates for rows in (DAILY, DAILY[:-5]))
    assert all_days["rationalists"][0] == weeks["rationalists"][0]
    assert all_days["coverage"][0] == TODAY > weeks["coverage"][0]
    assert all_days.filter(regex="^unvaccinated_[a-z]+$").sum(axis=1)[0] == pytest.approx(
        1e5 - DOSES[-1], abs=2
    )


@pytest.mark.parametrize("prepared", [False, True])
def test_the_forecast_goes_on_from_the_last_day(prepared):
    rushed = DAILY.assign(first_doses=DOSES + np.append(np.zeros(127), 300 * np.arange(1, 6)))
    today = rushed["first_doses"].iloc[-1] / 1e5
    data = vaxdyn.prepare(rushed).campaign if prepared else rushed
    result = vaxdyn.forecast(data, weeks=2, target=today - 1e-6)
    assert result.quantiles["value"].min() >= today == result.regions["last_coverage"][0]
    target = result.targets.iloc[0]
    assert (target["status"], target["date"]) == ("reached", pd.Timestamp("2021-05-14"))


def test_days_that_go_as_forecast_leave_the_forecast_as_it_was():
    ahead = [vaxdyn.forecast(rows, weeks=3, target=TODAY + 0.001) for rows in (DAILY, DAILY[:-5])]
    np.testing.assert_allclose(*(each.forecast["coverage"] for each in ahead), atol=5e-4)
    assert ahead[0].targets["earliest"][0] == pd.Timestamp("2021-05-15")
