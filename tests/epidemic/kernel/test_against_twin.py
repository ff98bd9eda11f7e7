import functools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.epidemic.cases import busy, runs
from tests.epidemic.twin import Twin, totals_by_period, z_scores

HEADLINES = ["infections", "admissions", "deaths", "doses"]
# Among some 45 comparisons, chance exceeds this about once in 60 times.
LARGEST_Z = 3.8


@functools.cache
def engine_totals(course="each_infection"):
    outcomes = runs(busy().changed({"disease.course_drawn_at": course}), 300)
    return pd.DataFrame(totals_by_period(o.flows(), o.flows(), 2) for o in outcomes)


def twin_totals(count, fault=None, course="each_infection"):
    scenario, measures = (
        busy().changed({"disease.course_drawn_at": course}),
        runs(busy(), 1)[0].flows(),
    )
    random = np.random.default_rng(3)
    twins = (Twin(scenario, random, fault).run() for _ in range(count))
    return pd.DataFrame(totals_by_period(series, measures, 2) for series in twins)


def test_the_engine_and_the_twin_agree_in_distribution():
    engine, twin = engine_totals(), twin_totals(40)
    # No process may agree merely by never happening.
    assert (engine.filter(regex="^[a-z_]+$").mean() > 20).all()
    assert z_scores(engine, twin).abs().max() < LARGEST_Z
    for measure in HEADLINES:
        assert stats.ks_2samp(engine[measure], twin[measure]).pvalue > 0.002


def test_they_agree_when_the_first_course_is_kept():
    twin = twin_totals(40, course="first_infection")
    assert z_scores(engine_totals("first_infection"), twin).abs().max() < LARGEST_Z
    assert z_scores(engine_totals(), twin).abs().max() > LARGEST_Z


@pytest.mark.parametrize(
    ("fault", "measure"),
    [
        ("no waning", "infections"),
        ("no wait after a positive test", "doses"),
        ("one act fewer at home", "household_infections"),
    ],
)
def test_a_wrong_twin_is_told_apart(fault, measure):
    assert abs(z_scores(engine_totals(), twin_totals(8, fault))[measure]) > LARGEST_Z
