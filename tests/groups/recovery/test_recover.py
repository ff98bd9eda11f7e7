import mpmath
import numpy as np
import pytest

from tests.groups import twin
from tests.groups.twin import model
from vaxdyn import InputError, groups
from vaxdyn.groups.exact.curve import ExactCurve, new_context
from vaxdyn.groups.exact.reading import UnreadableCurveError, recover_from_curve
from vaxdyn.groups.model.loading import load_model
from vaxdyn.groups.model.quantities import payoff, share
from vaxdyn.groups.theory.knowledge import PriorKnowledge


def assert_all_comes_back(settings, **options):
    recovered = groups.recover(settings, **options).recovered.set_index("quantity")
    verdicts = groups.identify(settings, **options).identifiability.set_index("quantity")
    fixed = verdicts[verdicts["structural"].isin(["identifiable", "only up to relabelling"])]
    assert recovered["recovered"].to_dict() == pytest.approx(fixed["value"].to_dict(), abs=1e-9)
    return recovered["recovered"]


@pytest.mark.parametrize("ordering", [True, False])
def test_the_example_comes_back(ordering):
    values = assert_all_comes_back("seniors", ordering=ordering)
    expected = [0.1, 0.15, 0.25, 0.391, 0.209, 0.67, 0.9, 0.23, 0.5, 20]
    assert values.tolist() == pytest.approx(expected, abs=1e-9)


def test_each_piece_carries_its_payoff():
    pieces = groups.recover("seniors").pieces
    assert pieces["payoff"].dropna().unique() == pytest.approx([0.23, 0.67, 0.5, 0.9])


@pytest.mark.parametrize("seed", range(12))
def test_random_models_come_back(seed):
    size = {"imitators": 3, "intervals": 3} if seed < 4 else {}
    settings = twin.random_model(seed, supply="early" if seed % 3 == 0 else None, **size)
    assert_all_comes_back(settings, ordering=bool(seed % 2))


AWKWARD = {
    "near tie": model(("r", 0.4, [1, 1]), ("i", 0.2, [0.5, 0.3]), ("i", 0.4, [0.5 + 1e-9, 0.8])),
    "whole ratio": model(("r", 0.4, [1, 1]), ("i", 0.3, [0.5, 0.25]), ("i", 0.3, [1, 0.5])),
    "tie": model(("r", 0.4, [1, 1]), ("i", 0.25, [0.5, 0.3]), ("i", 0.35, [0.5, 0.8])),
    "tiny seed": model(("r", 1e-7, [1]), ("i", 1 - 1e-7, [0.9]), kappa=2),
    "silent break": model(("r", 0.4, [1, 1, 1]), ("i", 0.6, [0.5, 0.5, 0.7])),
    "pauses": model(("r", 0.4, [-1, 1, -1, -1]), ("i", 0.6, [0.5, 0.5, -1, 0.7])),
    "no jump": model(("r", 0.4, [1, 1, 1]), ("i", 0.3, [-1, 0.5, 0.2]), ("i", 0.3, [-1, 0.5, 0.8])),
    "depleted": model(("r", 0.5, [1, 1]), ("i", 0.5, [0.1, 0.2]), kappa=3),
    "late supply": model(
        ("r", 0.5, [1]), ("i", 0.5, [0.4]), supply={"times": [0, 2, 6], "levels": [0, 0, 1]}
    ),
}


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("ordering", [True, False])
def test_awkward_models_come_back(name, ordering):
    assert_all_comes_back(AWKWARD[name], ordering=ordering)


def test_the_exact_curve_matches_scipy_through_a_shortage():
    settings = twin.random_model(6, imitators=2, intervals=3, supply="early")
    plentiful = groups.simulate(settings).plentiful_from
    curve = ExactCurve(load_model(settings)[0], plentiful, 50)
    times = np.linspace(0, settings["breaks"][-1], 4001)
    expected = twin.coverage(settings, times)
    found = [float(curve.series(curve.context.mpf(time), 0)[0]) for time in times[::200]]
    assert found == pytest.approx(expected[::200], abs=1e-9)
    assert float(curve.integral(curve.horizon)) == pytest.approx(np.trapezoid(expected, times))
    assert groups.recover(settings).run.facts["plentiful_from"] == pytest.approx(plentiful)


class ClosedForm:
    """Rationalists until time 4, and then imitators alone, whose curve is logistic."""

    context = new_context(100)
    horizon = context.mpf(9)

    def coverage(self, time, late):
        mp = self.context
        if not late:
            return (1 - mp.exp(-mp.mpf(time) / 8)) / 4
        seed = (1 - mp.exp(-mp.mpf(4) / 8)) / 4
        top = seed + mp.mpf(5) / 8
        return top / (1 + (top / seed - 1) * mp.exp(-top * (time - 4) * 3 / 32))

    def series(self, time, order):
        return self.context.taylor(lambda t: self.coverage(t, time > 4), time, order, chop=False)

    def integral(self, time):
        mp = self.context
        early = (min(time, 4) - 8 * (1 - mp.exp(-mp.mpf(min(time, 4)) / 8))) / 4
        if time <= 4:
            return early
        top = self.coverage(4, True) + mp.mpf(5) / 8
        return early - mp.log((top - self.coverage(time, True)) * 8 / 5) * 32 / 3


def test_a_curve_that_no_model_object_made_is_read_blind():
    signs = np.array([[True, False, False], [False, True, False]])
    knowledge = PriorKnowledge(np.array([False, True, False]), signs, None, [])
    digits = mpmath.mp.dps
    found = recover_from_curve(ClosedForm(), knowledge, [None], None)
    (labelling,) = found.labellings
    values = [found.pieces.kappa, found.edges[1], labelling.value(payoff(1, 1))]
    values += [labelling.value(share(group)) for group in range(3)]
    assert list(map(float, values)) == pytest.approx([1 / 8, 4, 3 / 4, 1 / 4, 5 / 8, 1 / 8])
    assert mpmath.mp.dps == digits


def test_a_curve_with_more_groups_than_are_known_is_refused():
    curve = ExactCurve(load_model("seniors")[0], 0.0, 100)
    with pytest.raises(UnreadableCurveError, match="No model of this size"):
        recover_from_curve(
            curve, PriorKnowledge(np.array([False, True]), None, None, []), [None], None
        )


def test_models_outside_the_theorems_are_refused_with_the_reason():
    with pytest.raises(InputError, match=r"Assumption 2\.4"):
        groups.recover(model(("r", 1, [1]), supply={"times": [0], "levels": [0.01]}))
    with pytest.raises(InputError, match="Nobody is ever vaccinated"):
        groups.recover(model(("i", 1, [1])))
