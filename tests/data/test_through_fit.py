"""From a raw file to a fit, by the command line."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import vaxdyn
from tests.data.samples import HOSTILE_NAMES, one_region

DOSES = np.round(60_000 * (1 - np.exp(-0.15 * np.arange(16))))
QUICK = ("--bootstrap", 0, "--out", "out")


def test_one_file_needs_no_recipe(cli):
    frame = one_region(DOSES, every="MS")
    raw = pd.DataFrame({"Month": frame["date"].dt.strftime("%d/%m/%Y"), "People vaccinated": DOSES})
    raw.to_csv("raw.csv", index=False, sep=";", decimal=",")
    flags = ["--column", "first_doses=people_vaccinated", "--column", "date=month"]
    flags += ["--eligible", 100_000, "--no-report", *QUICK]
    refused = cli("fit", "raw.csv", *flags)
    assert refused.status == 2 and "--date-order dmy" in refused.err
    assert cli("fit", "raw.csv", *flags, "--date-order", "dmy").status == 0
    clean = vaxdyn.fit(frame, bootstrap=0).estimates["rationalists"][0]
    assert pd.read_csv("out/estimates.csv")["rationalists"][0] == pytest.approx(clean)


def test_names_stay_text_in_tables_and_file_names(cli, tmp_path):
    names = HOSTILE_NAMES[:4]
    pd.concat(one_region(DOSES, region=name) for name in names).to_csv("odd.csv", index=False)
    assert cli("fit", "odd.csv", *QUICK).status == 0
    assert vaxdyn.FitResult.load("out").estimates["region"].tolist() == sorted(names)
    assert "\n=1+1" not in (tmp_path / "out/estimates.csv").read_text(encoding="utf-8-sig")
    assert "<b>x</b>" not in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert {path.name for path in tmp_path.iterdir()} == {"odd.csv", "out"}


def test_reading_a_plain_table_imports_nothing_that_it_does_not_need():
    code = (
        "import sys; from vaxdyn.data.load import load_campaign; load_campaign('example'); "
        "print(*sorted({name.split('.')[0] for name in sys.modules}))"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "pandas" in loaded
    assert not loaded & {"scipy", "pydantic", "pooch", "charset_normalizer", "python_calamine"}
