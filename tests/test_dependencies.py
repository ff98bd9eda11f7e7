"""What the bounds in pyproject.toml are there for. validation/install.sh tries the lowest."""

import re
import tomllib

import pandas as pd

import vaxdyn


def test_each_library_has_a_lower_bound_and_numba_an_upper_one(request):
    text = (request.config.rootpath / "pyproject.toml").read_text(encoding="utf-8")
    everywhere = [
        need for need in tomllib.loads(text)["project"]["dependencies"] if ";" not in need
    ]
    assert all(">=" in need for need in everywhere)
    assert any(re.fullmatch(r"numba>=[\d.]+,<[\d.]+", need) for need in everywhere)


def test_dates_with_an_offset_keep_their_local_day(tmp_path):
    """Before version 22, Arrow takes an offset for the name of a time zone."""
    dates = pd.date_range("2021-01-03", periods=12, freq="7D", tz="+02:00")
    doses = [round(900 * (1 - 0.8**week)) for week in range(12)]
    pd.DataFrame({"date": dates, "first_doses": doses, "eligible": 1000}).to_parquet(
        tmp_path / "doses.parquet"
    )
    fitted = vaxdyn.fit(tmp_path / "doses.parquet", bootstrap=0).fitted
    assert fitted["date"].tolist() == dates.tz_localize(None).tolist()
