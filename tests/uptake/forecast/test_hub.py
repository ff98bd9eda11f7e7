from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import vaxdyn
from tests.uptake.campaigns import rows, simulated
from vaxdyn.data.campaign import Campaign
from vaxdyn.data.cleaning.weeks import WEEKDAYS
from vaxdyn.uptake.forecast import hub

LATEST = rows(simulated(spread=0.1), slice(34))
LAST_ROW = pd.Timestamp(LATEST.dates[-1])
KEYS = ["location", "horizon", "output_type_id"]


def forecast(*regions, **options):
    return vaxdyn.forecast(Campaign(name="test", regions=regions), workers=1, **options)


def earlier(days):
    return replace(LATEST, region="B", dates=LATEST.dates - np.timedelta64(days, "D"))


@settings(max_examples=15)
@given(st.integers(0, 40), st.sampled_from([None, *WEEKDAYS]), st.sampled_from([None, 3e4]))
def test_all_regions_share_one_reference_date_and_its_weeks(lag, weekday, deliveries):
    result = forecast(LATEST, earlier(lag), weeks=3, reference_date=weekday, deliveries=deliveries)
    for table in result.quantiles, result.samples:
        (reference,) = table.reference_date.unique()
        assert 0 <= (reference - LAST_ROW).days < 7
        assert set(table.target_end_date.dt.day_name().str.lower()) == {weekday or "sunday"}
        assert (table.target_end_date == reference + table.horizon * pd.Timedelta(weeks=1)).all()
        values = table.set_index(KEYS).value.unstack("horizon")
        assert list(values) == list(range(reference == LAST_ROW, 4))
        assert (np.diff(values, prepend=LATEST.coverage[-1]) >= 0).all()


def test_the_values_are_the_regions_own_forecast_on_those_dates():
    result = forecast(LATEST, earlier(17), weeks=4, reference_date="Saturday")
    longer = forecast(LATEST, earlier(17), weeks=9).forecast
    for region, own in result.quantiles.query("output_type_id == 0.95").groupby("location"):
        record = result.history[result.history.region == region].iloc[-1]
        weekly = longer[longer.region == region].set_index("date").high
        weekly[record.date] = record.coverage
        daily = weekly.sort_index().resample("D").interpolate()
        assert own.value.to_numpy() == pytest.approx(daily[own.target_end_date].to_numpy())
    pd.testing.assert_frame_equal(result.forecast, forecast(LATEST, earlier(17), weeks=4).forecast)


def test_sample_paths_have_the_quantiles_and_hang_together():
    result = forecast(LATEST, earlier(0), samples=1000)
    assert (result.samples.groupby("output_type_id").location.nunique() == 1).all()
    paths = result.samples.query("location == 'A'").set_index(KEYS).value.unstack("horizon")
    own = result.forecast.query("region == 'A'")
    slack = 0.03 * (own.high - own.low).to_numpy()
    for level, column in (0.05, "low"), (0.5, "coverage"), (0.95, "high"):
        assert (np.abs(paths.quantile(level).to_numpy() - own[column]) < slack).all()
    ranks = paths.corr("spearman")
    assert 0.2 < ranks[1][8] < 0.9 < ranks[7][8] < 1


def test_no_sample_passes_the_deliveries():
    series = rows(simulated(), slice(9))
    assert forecast(series, deliveries=0).samples.value.max() <= series.supply[-1] / 1e7 + 1e-12


def test_what_a_hub_table_leaves_out_is_told(monkeypatch, tmp_path):
    result = forecast(LATEST, earlier(400), samples=0)
    assert set(result.quantiles.location) == {"A"} and result.samples.empty
    assert result.run.warnings[0].startswith("B: Left out of the tables for hubs")
    assert vaxdyn.ForecastResult.load(result.save(tmp_path, report=False)).samples.empty
    monkeypatch.setattr(hub, "MOST_SAMPLE_ROWS", 80)
    assert "only 10 sample paths" in forecast(LATEST).run.warnings[0]
    with pytest.raises(vaxdyn.InputError, match="Lower --samples to 10"):
        forecast(LATEST, samples=11)
