import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import vaxdyn
from tests.uptake.campaigns import frame, inputs, rows, simulated
from vaxdyn.data.load import load_campaign
from vaxdyn.report import registry

REGIONS = [
    simulated(inputs(name), spread=0.2, seed=seed, rationalists=share)
    for seed, (name, share) in enumerate({"A": 0.35, "B": 0.5, "C": 0.65}.items())
]
ORIGIN = pd.Timestamp(REGIONS[0].dates[21])
FORECAST = ["region", "horizon", "method", "coverage", "low", "high", "low_50", "high_50"]


def daily(table):
    regions = []
    for name, own in table.groupby("region"):
        days = own.set_index("date").drop(columns="region").resample("D").interpolate()
        days[["cases", "deaths"]] /= 7
        regions.append(days.assign(region=name).reset_index())
    return pd.concat(regions, ignore_index=True)


def tampered(table, since):
    """Everything from ``since`` changes, and a fall in doses invites mending of earlier rows."""
    table = table.astype(dict.fromkeys(["first_doses", "supply", "eligible", "population"], float))
    later = table.date >= since
    factors = {"first_doses": 0.9, "supply": 0.7, "cases": 30, "deaths": 0, "refusers": 2}
    for name, factor in (factors | {"eligible": 1.05, "population": 1.05}).items():
        table.loc[later, name] *= factor
    return table


def made_at_origin(table):
    forecasts = vaxdyn.backtest(table, first_week=22, every=100).forecasts
    assert (forecasts.origin == ORIGIN).all()
    return forecasts


@pytest.mark.parametrize("table", [frame(*REGIONS), daily(frame(*REGIONS))], ids=["weeks", "days"])
def test_changing_data_after_the_origin_changes_no_forecast(table):
    honest = made_at_origin(table)
    changed = made_at_origin(tampered(table, ORIGIN + pd.Timedelta(days=1)))
    pd.testing.assert_frame_equal(honest[FORECAST], changed[FORECAST], check_exact=True)
    assert (honest.observed != changed.observed).all()
    # A change on the day itself must show.
    nudged = table.assign(first_doses=table.first_doses + 1000 * (table.date >= ORIGIN))
    assert (honest.coverage != made_at_origin(nudged).coverage).all()


def test_a_backtest_scores_what_forecast_would_have_said():
    table = frame(*REGIONS)
    scored = made_at_origin(table).query("method == 'vaxdyn'")
    for live in vaxdyn.forecast(table[table.date <= ORIGIN]), vaxdyn.forecast(table, until=ORIGIN):
        said = live.forecast.query("horizon in (4, 8)")
        for column in "coverage", "low", "high":
            assert said[column].to_numpy() == pytest.approx(scored[column], abs=1e-12)


def test_the_scores_are_those_of_the_forecasts():
    result = vaxdyn.backtest(frame(*REGIONS))
    scores = result.scores.set_index(["horizon", "method"])
    coverage, cuts = np.array([series.coverage for series in REGIONS]), np.arange(13, 36, 4)
    repeated = coverage[:, cuts] + 4 * (coverage[:, cuts] - coverage[:, cuts - 1])
    errors = repeated - coverage[:, cuts + 4]
    assert scores.mae[4, "last week"] == pytest.approx(np.abs(errors).mean())
    assert scores.bias[4, "last week"] == pytest.approx(errors.mean())
    assert (scores.forecasts == errors.size).all()

    own = result.forecasts.query("method == 'vaxdyn' and horizon == 8")
    held = (own.low <= own.observed) & (own.observed <= own.high)
    assert scores.held_90[8, "vaxdyn"] == held.mean()
    assert scores.relative_mae[8, "vaxdyn"] == pytest.approx(
        (own.coverage - own.observed).abs().mean() / scores.mae[8, "last week"]
    )
    assert scores.mae[8].idxmin() == scores.wis[8].idxmin() == "vaxdyn"


def test_a_backtest_owns_up_when_a_simple_rule_wins():
    line = inputs(first_doses=2e5 * np.arange(44), supply=None)
    summary = " ".join(vaxdyn.backtest(frame(line)).summary().split())
    assert "'last week' does as well or better" in summary
    assert "beats all" not in summary


def test_one_region_of_monthly_doses_is_scored_at_its_own_rows():
    series = REGIONS[0]
    dates = pd.date_range("2021-01-31", periods=9, freq="ME")
    days = dates.to_numpy().astype("datetime64[D]").astype(int)
    doses = np.interp(days, series.dates.astype(int), series.first_doses).round()
    table = pd.DataFrame({"date": dates, "first_doses": doses, "eligible": 1e7})
    result = vaxdyn.backtest(table, horizons=[1, 4, 8], every=1)
    own = result.forecasts.query("method == 'vaxdyn'")
    assert not own.duplicated(["origin", "horizon"]).any()
    assert ((own.date.dt.month - own.origin.dt.month) * 4 == own.horizon).all()
    assert "horizon of 1 week" in result.run.warnings[0]


def test_a_region_that_starts_late_joins_when_it_can():
    late = replace(rows(REGIONS[1], slice(16, None)), region="Late")
    result = vaxdyn.backtest(frame(REGIONS[0], late))
    assert result.forecasts.groupby("region").origin.nunique().to_dict() == {"A": 6, "Late": 4}
    assert any(warning.startswith("Late: Left out at some") for warning in result.run.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizons": []}, "horizons is empty"),
        ({"horizons": [4, 0]}, "horizon must be"),
        ({"horizons": 2.5}, "horizon must be"),
        ({"horizons": 43}, "has 44 weeks"),
        ({"first_week": 40}, "needs 48"),
        ({"every": 0}, "every must be"),
        ({"regions": "Z"}, "Unknown region"),
    ],
)
def test_bad_input_gets_a_remedy(options, message):
    with pytest.raises(vaxdyn.InputError, match=message):
        vaxdyn.backtest(frame(*REGIONS), **options)


def test_the_states_that_did_not_shape_the_method_beat_the_simple_rules(real_data):
    states = [series.region for series in load_campaign("us-2021").regions][1::2]
    result = vaxdyn.backtest("us-2021", regions=states)
    assert result.run.facts["origins"] == 7
    for _, scores in result.scores.set_index("method").groupby("horizon"):
        assert scores.relative_mae["vaxdyn"] <= 0.8
        assert scores.mae.idxmin() == "vaxdyn"
        assert 0.85 <= scores.held_90["vaxdyn"] <= 0.95


@pytest.mark.parametrize("table", [frame(*REGIONS), daily(frame(*REGIONS))], ids=["weeks", "days"])
def test_no_later_row_changes_a_score(table):
    last_outcome = ORIGIN + pd.Timedelta(weeks=8)
    revised = made_at_origin(tampered(table, last_outcome + pd.Timedelta(days=1)))
    pd.testing.assert_frame_equal(made_at_origin(table), revised, check_exact=True)


def test_a_region_that_later_rows_ruin_keeps_its_scores():
    table = frame(*REGIONS)
    ruined = table.copy()
    ruined.loc[43, "eligible"] = 0
    pd.testing.assert_frame_equal(made_at_origin(table), made_at_origin(ruined))


@pytest.mark.parametrize("form", ["first_doses", "coverage"])
def test_a_forecast_and_its_outcome_share_one_denominator(form):
    table = frame(REGIONS[0])
    if form == "coverage":
        table["coverage"] = table.pop("first_doses") / table.eligible
    widened = table.assign(eligible=np.where(table.date > ORIGIN, 1.3e7, 1e7))
    result = vaxdyn.backtest(widened, first_week=22, every=100)
    own = result.forecasts.query("method == 'vaxdyn'")
    assert own.observed.to_numpy() == pytest.approx(REGIONS[0].coverage[[25, 29]])
    assert (own.eligible == 1e7).all()
    said = " ".join(result.run.warnings + result.run.facts["notes"])
    assert "value at the origin" in said and "throughout" not in said


def test_too_few_origins_lead_the_findings_and_rank_nothing():
    findings = registry.page(vaxdyn.backtest(frame(*REGIONS), every=12)).findings
    assert findings[0] == "These scores rest on 2 origins, too few to rank the methods."
    assert not re.search("beat|better|less than|more than|too wide|too narrow", " ".join(findings))
