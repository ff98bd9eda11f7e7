from dataclasses import replace

import numpy as np
import pytest

import vaxdyn
from tests.uptake.campaigns import frame, inputs, rows, simulated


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


def test_refusers_who_were_vaccinated_are_pointed_out():
    assert "taken to refuse" in warnings(replace(simulated(), refusers=0.5))


def test_more_doses_than_people_warn_and_still_fit():
    table = vaxdyn.fit(frame(replace(simulated(), eligible=7e6)), bootstrap=0).estimates
    assert "eligible" in table.warnings[0]
    assert 0 < table.rationalists[0] <= 1
    assert table.unvaccinated_imitators[0] == 0
