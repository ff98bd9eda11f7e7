from dataclasses import replace

import numpy as np
import pytest

import vaxdyn
from tests.uptake.campaigns import frame, inputs, rows, simulated
from vaxdyn.uptake.fit.warnings import with_wide_interval


def warnings(series, bootstrap=0, **options):
    return vaxdyn.fit(frame(series), bootstrap=bootstrap, **options).estimates.warnings[0]


@pytest.mark.parametrize(
    "changes", [{}, {"spread": 0.1}, {"spread": 0.1, "concern": 0.0, "benefit": 0.1}]
)
def test_a_sound_fit_gets_no_warning(changes):
    assert warnings(simulated(**changes), bootstrap=100) == ""


def test_a_short_series_is_called_short_and_ambiguous():
    found = warnings(rows(simulated(spread=0.1), slice(10)))
    assert "too short" in found
    assert "Distant solutions" in found


@pytest.mark.parametrize("bounds", [{"benefit": (0, 0.02)}, {"rationalists": (0.55, 0.9)}])
def test_a_bound_that_moves_the_share_is_named(bounds):
    assert f"{next(iter(bounds))} sits on its bound" in warnings(
        simulated(spread=0.05), bounds=bounds
    )


def test_a_bound_that_leaves_the_share_alone_is_not():
    assert warnings(simulated(), bounds={"kappa": (0, 0.49)}) == ""


def test_a_fit_without_imitators_says_so():
    assert "no imitators" in warnings(simulated(rationalists=0.92))


def test_doses_that_the_model_cannot_follow_are_a_poor_fit():
    waves = 1.2e5 + 1e5 * np.sin(np.arange(44) / 1.5)
    assert "fit is poor" in warnings(inputs(first_doses=waves.cumsum().round(), supply=None))


def test_a_very_late_start_is_an_assumption():
    assert "already vaccinated" in warnings(rows(simulated(), slice(16, None)))


def test_a_slow_start_without_supply_is_not_trusted():
    rationed = vaxdyn.fit(frame(replace(simulated(), supply=None)), bootstrap=0)
    assert abs(rationed.estimates.rationalists[0] - 0.45) > 0.2
    assert rationed.run.warnings[0].startswith("A: Supply is unknown")
    assert warnings(simulated(inputs(supply=None), concern=0.0)) == ""


def test_imitation_is_doubted_only_while_stocks_are_low():
    few = {"rationalists": 0.03, "concern": 0.0, "benefit": 0.9}
    ample = simulated(inputs(supply=np.full(44, 2e7)), **few)
    assert "imitators alone" not in warnings(ample)
    tight = np.interp(np.arange(44) + 3, np.arange(44), ample.first_doses)
    assert "imitators alone" in warnings(replace(ample, supply=tight))


def test_a_share_that_rests_on_one_row_says_which():
    found = warnings(simulated(inputs(supply=None), kappa=1.2, concern=0.0, benefit=0.03))
    assert "rests on one row" in found and "2021-01-10" in found


def test_refusers_are_doubted_only_if_the_curve_does_not_show_them():
    slow = simulated(spread=0.1, concern=0.0, benefit=0.01, refusers=0.3)
    assert "do not tell refusers" in warnings(replace(slow, refusers=None))
    misfit = replace(simulated(rationalists=0.55, concern=0.0), refusers=None, supply=None)
    assert "people are still coming" in warnings(misfit, bounds={"rationalists": (0, 0.2)})
    levelled = simulated(spread=0.02, concern=0.0, benefit=0.3, refusers=0.3)
    assert warnings(replace(levelled, refusers=None)) == ""


def test_a_wide_interval_is_told_beside_other_warnings_but_once():
    draws = np.linspace(0.1, 0.9, 100)[:, None]
    assert len(with_wide_interval(["A gap."], draws)) == 2
    assert len(with_wide_interval(["Distant solutions fit."], draws)) == 1
    assert with_wide_interval([], draws / 2) == []


def test_a_fixed_share_is_not_passed_off_as_an_estimate():
    result = vaxdyn.fit(frame(simulated()), fix={"rationalists": 0.45}, bootstrap=0)
    assert "not estimated, but fixed at 45%" in result.summary()


def test_access_is_advised_only_while_rationalists_wait():
    early = vaxdyn.fit(frame(rows(simulated(), slice(10))), fix={"rationalists": 0.45}, bootstrap=0)
    assert "access still comes first" in early.summary()
    done = vaxdyn.fit(frame(simulated(rationalists=0.92)), bootstrap=0, fix={"sigma": 0})
    assert "few rationalists are left" in done.summary()


def test_refusers_who_were_vaccinated_are_pointed_out():
    assert "taken to refuse" in warnings(replace(simulated(), refusers=0.5))


def test_more_doses_than_people_warn_and_still_fit():
    table = vaxdyn.fit(frame(replace(simulated(), eligible=7e6)), bootstrap=0).estimates
    assert "eligible" in table.warnings[0]
    assert 0 < table.rationalists[0] <= 1
    assert table.unvaccinated_imitators[0] == 0
