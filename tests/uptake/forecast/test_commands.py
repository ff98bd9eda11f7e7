from dataclasses import fields, replace
from pathlib import Path

import pandas as pd
import pytest

import vaxdyn
from tests.uptake.campaigns import frame, inputs, rows, simulated

HOSTILE = "=<b>$x$/../"


@pytest.fixture
def campaign(tmp_path):
    first = simulated(spread=0.1)
    second = simulated(inputs(HOSTILE), spread=0.1, seed=1)
    brief = replace(rows(first, slice(3)), region="Brief")
    frame(first, second, brief).to_csv(tmp_path / "campaign.csv", index=False)
    return "campaign.csv"


def assert_same(loaded, fresh):
    assert loaded.summary() == fresh.summary()
    for name in (item.name for item in fields(fresh) if item.name != "run"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(fresh, name))


def test_forecast_takes_its_flags_and_writes_a_report(cli, campaign, open_report):
    Path("plan.csv").write_text("Date;Deliveries\n28.03.2021;900000\n", encoding="utf-8")
    flags = "--weeks 5 --target 70% --benefit-change -10% --benefit-from 2021-04-04"
    flags += " --until 2021-03-21 --deliveries plan.csv --seed 3"
    outcome = cli("forecast", campaign, *flags.split())
    assert outcome.status == 0
    assert "No forecast" in outcome.err
    fresh = vaxdyn.forecast(
        campaign,
        weeks=5,
        target=0.7,
        benefit_change=-0.1,
        benefit_from="2021-04-04",
        until="2021-03-21",
        deliveries="plan.csv",
        seed=3,
    )
    assert_same(vaxdyn.ForecastResult.load("results/forecast"), fresh)
    text = open_report("results/forecast/report.html", width=390).text_content("body")
    assert HOSTILE in text
    assert "falls by 10% on 2021-04-04" in text


def test_one_week_of_one_region_is_saved_and_drawn(cli):
    assert cli("forecast", "--region", "Delta", "--weeks", 1, "--no-report").status == 0
    loaded = vaxdyn.ForecastResult.load("results/forecast")
    assert_same(loaded, vaxdyn.forecast(regions="Delta", weeks=1))
    assert "simulated" in loaded.summary()
    drawn = {line.get_label(): line.get_ydata() for line in loaded.plot().axes[0].lines}
    assert drawn["Forecast"][-1] == loaded.forecast.coverage[0]


def test_backtest_takes_its_flags_and_writes_a_report(cli, campaign):
    outcome = cli("backtest", campaign, "--horizon", 2, "--first-week", 30, "--every", 20)
    assert outcome.status == 0
    assert "1 origin, too few" in outcome.err
    fresh = vaxdyn.backtest(campaign, horizons=2, first_week=30, every=20)
    assert_same(vaxdyn.BacktestResult.load("results/backtest"), fresh)
    assert "Bass curve" in Path("results/backtest/figures/errors.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("flags", [("--target", "most"), ("--deliveries", "absent.csv")])
def test_a_bad_flag_gets_one_message_and_writes_nothing(cli, flags):
    outcome = cli("forecast", *flags)
    assert (outcome.status, outcome.out) == (2, "")
    assert flags[1] in outcome.err
    assert not Path("results").exists()
