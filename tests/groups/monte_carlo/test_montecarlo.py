import numpy as np
import pandas as pd
import pytest
from scipy.optimize import least_squares

from tests.groups.twin import model
from vaxdyn import InputError, groups
from vaxdyn.groups.kernel.least_squares import residual_duals
from vaxdyn.groups.model.descriptions import percent
from vaxdyn.groups.model.estimation import Bound, Parameters
from vaxdyn.groups.model.loading import load_model
from vaxdyn.groups.model.quantities import payoff
from vaxdyn.groups.monte_carlo.arm import Arm

CLEAR = model(
    ("r", 0.3, [1]), ("i", 0.5, [0.4]), ("r", 0.2, [-1]),
    kappa=0.4, breaks=[0, 40], observation={"relative_sd": 0.005},
)  # fmt: skip


def arm(protocol, noise, ordering=True):
    return Arm(load_model("seniors")[0].merged(), protocol, noise, ordering, 0, 3)


def test_where_the_data_are_rich_converged_fits_are_unbiased_and_meet_the_bound():
    table = groups.montecarlo(CLEAR, replicates=150, protocol="converged").estimates
    assert (table["cv"] / table["cramer_rao"]).between(0.8, 1.2).all()
    assert ((table["mean"] / table["true"] - 1).abs() < 4 * table["cv"] / np.sqrt(150)).all()


def test_unmoved_starts_show_their_own_spread_and_fail_that_test():
    table = groups.montecarlo(CLEAR, replicates=300, protocol="stopped", stop_after=0).estimates
    assert table["cv"].iloc[0] == pytest.approx(0.5 / np.sqrt(3), rel=0.1)
    assert (table["cv"] > 5 * table["cramer_rao"]).all()


def test_the_noise_has_the_stated_size():
    gaussian, poisson = arm("paper", "gaussian"), arm("paper", "poisson")
    ratios = np.array([gaussian.observe(i) for i in range(100)]) / gaussian.truth[1:]
    assert (ratios.mean(), ratios.std()) == pytest.approx((1, 0.1), abs=0.004)
    doses = 1e6 * np.diff([poisson.observe(i) for i in range(100)], prepend=0)
    mean = 1e6 * np.diff(poisson.truth)
    assert ((doses - mean) ** 2 / mean).mean() == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize("noise", ["gaussian", "poisson"])
def test_scipy_cannot_improve_on_a_finished_fit_but_can_on_a_stopped_one(noise):
    def gain(protocol, replicate):
        study = arm(protocol, noise)
        fit, observed = study.fit(replicate), study.observe(replicate)
        problem = study.space.coverage_problem(study.schedule, observed, np.ones(len(observed)))
        polished = least_squares(
            lambda free: residual_duals(problem, free, 1)[:, 0], fit.free,
            bounds=(0, study.space.upper), max_nfev=30, gtol=None,
        )  # fmt: skip
        return 1 - 2 * polished.cost / fit.cost

    assert max(gain("paper", replicate) for replicate in range(5)) < 1e-4
    assert max(gain("stopped", replicate) for replicate in range(5)) > 1e-3


def test_random_starts_do_as_well_as_a_start_at_the_truth():
    study = arm("converged", "poisson")
    true = study.space.encode(Parameters(0.1, study.model.shares, study.model.effective_payoffs))
    for replicate in range(15):
        informed = study.most_likely(study.observe(replicate), true[None])
        assert study.fit(replicate).cost < informed.cost + 0.05


def test_ordering_holds_only_where_it_is_imposed_and_workers_change_nothing():
    one, two = (
        groups.montecarlo("seniors", replicates=21, noise="poisson", workers=w) for w in (1, 2)
    )
    pd.testing.assert_frame_equal(one.fits, two.fits)
    fits = one.fits[one.fits["protocol"] == "converged"]
    lead = (
        fits["payoff of senior imitators in interval 1"]
        - fits["payoff of non-senior imitators in interval 1"]
    )
    assert lead[fits["ordering"]].min() >= 0 > lead[~fits["ordering"]].min()
    assert one.fits.filter(like="share of").sum(axis=1).to_numpy() == pytest.approx(1)
    other = groups.montecarlo("seniors", replicates=2, noise="poisson", seed=1)
    assert other.fits["cost"][0] != one.fits["cost"][0]


def test_what_cannot_be_identified_is_flagged():
    late = model(("r", 0.5, [-1, 1]), ("i", 0.5, [0.5, 0.7]))
    result = groups.montecarlo(late, replicates=3)
    assert "payoff of g2 in interval 1" in result.run.warnings[0]
    assert np.isfinite(result.estimates["mean"]).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"replicates": 1}, "from 2"),
        ({"protocol": "papr"}, "'paper'"),
        ({"noise": "white"}, "poisson"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        groups.montecarlo("seniors", **options)


def test_a_population_too_small_for_a_dose_in_most_rows_leaves_no_bias():
    sparse = model(("r", 0.7, [1]), ("r", 0.3, [-1]), kappa=0.2, breaks=[0, 40])
    options = {"protocol": "converged", "noise": "poisson", "population": 200, "every": 0.1}
    table = groups.montecarlo(sparse, replicates=40, **options).estimates
    assert table["mean"].tolist() == pytest.approx([0.2, 0.7, 0.3], abs=0.02)


def test_the_headline_gives_the_errors_of_one_study_and_not_the_best_of_two():
    result = groups.montecarlo("seniors", replicates=3, protocol="converged", noise="gaussian")
    errors = result.estimates.query("ordering")["relative_error"]
    assert f"{percent(errors.min())} to {percent(errors.max())}" in result.summary()


def test_the_summary_says_when_bounds_or_names_set_the_errors():
    options = {"replicates": 12, "protocol": "converged", "noise": "gaussian", "ordering": False}
    loose, clear = (groups.montecarlo(settings, **options) for settings in ("seniors", CLEAR))
    values = loose.fits.filter(like="payoff")
    held = ((values == 0) | (values >= 0.999)).mean()
    assert held.any()
    assert loose.estimates.set_index("quantity")["at_bound"][held.index].tolist() == held.tolist()
    for words in ("A bound holds", "swapped names"):
        assert words in " ".join(loose.summary().split())
        assert words not in " ".join(clear.summary().split())


def test_with_an_ordering_the_bound_is_on_a_payoffs_lead():
    space, shares = arm("converged", "poisson").space, np.full(4, 0.25)
    payoffs = np.array([[1, 1.2, 0.5, 0], [1, 0.4, 0.4, 0]])

    def bounds(group):
        return [space.bound_on(payoff(group, i), Parameters(0.1, shares, payoffs)) for i in (0, 1)]

    assert bounds(1) == bounds(2) == [None, Bound.ORDER]
    payoffs[0, 1] = 1.5
    assert bounds(1)[0] is Bound.UPPER


def test_stopped_fits_are_judged_only_beside_converged_ones():
    both = groups.montecarlo(CLEAR, replicates=4, noise="poisson", stop_after=0)
    assert "converged ones for 0 of 5" in " ".join(both.summary().split())
    assert "Stopped fits" not in groups.montecarlo(CLEAR, replicates=2, protocol="paper").summary()


@pytest.mark.parametrize("option", [{"stop_after": 9}, {"ordering": True}, {"population": 50}])
def test_an_option_that_cannot_affect_the_study_is_named(option):
    result = groups.montecarlo(CLEAR, replicates=2, protocol="paper", noise="gaussian", **option)
    (warning,) = result.run.warnings
    assert f"{next(iter(option))} has no effect" in warning
