import numpy as np
import pandas as pd
import pytest

import vaxdyn
from tests.epidemic.experiment.cases import LIVELY, PAIR, RANGES, written

AWKWARD = "=<b>$x^$ & Zürich</b>"
GRID = f"""
[[change]]
name = "{AWKWARD}"
[grid.axes.h]
title = "{AWKWARD}"
setting = "attitudes.hospital_nudge.probability"
values = [0.1, 0.5, 0.9]
[grid.axes.b]
setting = "attitudes.breakthrough_nudge.probability"
percent = [100, 0]
"""


def test_the_command_writes_its_tables_and_a_page(cli, tmp_path, open_report):
    written(tmp_path, PAIR + GRID + RANGES)
    outcome = cli("experiment", "trial.toml", "--agents", 1000, "--replicates", 6)
    assert outcome.status == 0 and "? means not resolved" in outcome.out
    out = tmp_path / "results" / "experiment"
    assert list(pd.read_csv(out / "replicates.csv"))[:8] == [
        *("scenario", "replicate", "infections", "admissions", "deaths", "doses"),
        *("infections_per_100k_py", "deaths_per_100k_py"),
    ]
    assert list(pd.read_csv(out / "coverage.csv"))[:4] == ["scenario", "ages", "dose", "coverage"]
    assert f"'{AWKWARD}" in set(pd.read_csv(out / "effects.csv")["scenario"])
    figures = {"effects", "doses", "infections", "deaths", "timeline", "sensitivity"}
    assert {path.stem for path in (out / "figures").iterdir()} == figures
    text = open_report(out / "report.html", width=390).inner_text("body")
    assert AWKWARD in text and "not resolved" in text and " nan" not in text


def test_each_cell_of_a_map_shows_its_own_scenario():
    result = vaxdyn.experiment("georgia-nudges", replicates=6, overrides=LIVELY)
    means = result.effects.query("measure == 'extra_doses'").set_index("scenario")["mean"]
    older = result.plot("doses").axes[4]
    assert [label.get_text() for label in older.get_xticklabels()] == ["100%", "200%"]
    expected = [[means.get(f"older-h{h}-b{b}", 0) for h in (100, 200)] for b in (100, 50, 0)]
    np.testing.assert_array_equal(older.collections[0].get_array(), expected)


@pytest.mark.filterwarnings("error")
def test_a_sensitivity_analysis_needs_no_other_scenario(tmp_path):
    trial = written(tmp_path, RANGES.replace('scenario = "nudged"', ""))
    result = vaxdyn.experiment(trial, replicates=1, agents=300)
    assert result.effects.empty and result.sensitivity["measure"].nunique() == 3
    assert "largest total index" in " ".join(result.summary().split())
    assert len(result.plot().axes) == 3
