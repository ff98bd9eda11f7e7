import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.data.samples import contents, one_region, only_series, weekly
from vaxdyn import InputError, Reading
from vaxdyn.data.load import load_campaign, load_records

RAMP = [1000.0 * week for week in range(1, 13)]


def with_values(values, **changes):
    return [changes.get(f"at{row}", value) for row, value in enumerate(values)]


def test_sound_data_pass_unchanged_and_without_remark():
    frame = weekly(["a"])
    series, notes = only_series(frame)
    assert (notes, series.warnings) == ("", ())
    for name in ("first_doses", "supply", "cases"):
        assert getattr(series, name).tolist() == frame[name].tolist()


def test_optional_columns_are_optional():
    series, _ = only_series(one_region(RAMP))
    assert (series.supply, series.cases, series.deaths, series.refusers) == (None,) * 4
    assert (series.region, series.population, series.concern_exponent) == ("all", 100_000, -0.39)


def test_options_stand_in_for_columns():
    frame = one_region(RAMP).rename(columns={"first_doses": "People vaccinated"})
    reading = Reading(columns={"first_doses": "people_vaccinated"}, eligible=5e4, refusers=0.2)
    (series,) = load_campaign(frame.drop(columns="eligible"), reading=reading).regions
    assert (series.first_doses.tolist(), series.eligible, series.refusers) == (RAMP, 5e4, 0.2)


def test_a_column_that_was_nearly_named_is_pointed_out():
    assert '--column "cases=New cases"' in only_series(one_region(RAMP, **{"New cases": 1}))[1]


def test_a_blank_is_unknown_and_its_cases_are_carried_on():
    series, notes = only_series(one_region(with_values(RAMP, at3=np.nan), cases=10))
    assert series.first_doses.tolist() == RAMP[:3] + RAMP[4:]
    assert series.cases.tolist() == [10, 10, 10, 20] + [10] * 7
    assert "blank, so unknown" in notes and not series.warnings


def test_blank_supply_and_cases_are_filled_not_zeroed():
    supply = with_values([2 * value for value in RAMP], at3=np.nan, at11=np.nan)
    cases = with_values([10.0 * week for week in range(12)], at5=np.nan, at7=-4)
    series, notes = only_series(one_region(RAMP, supply=supply, cases=cases))
    assert series.supply[[3, 11]].tolist() == [8000, 12000 + 11000]
    assert series.cases[[5, 7]].tolist() == [50, 0]
    assert all(
        word in notes for word in ("interpolated", "stock on hand", "daily rate", "negative")
    )


@pytest.mark.parametrize("wrong", [0, -1, 600, 60_000])
@pytest.mark.parametrize("row", [1, 5, 10])
def test_a_slip_costs_one_row(wrong, row):
    series, notes = only_series(one_region(with_values(RAMP, **{f"at{row}": wrong})))
    assert series.first_doses.tolist() == RAMP[:row] + RAMP[row + 1 :]
    assert "1 value of first_doses dropped" in notes


def test_a_lasting_revision_scales_what_came_before():
    counts = [1000, 5000, 9000, 9700, 9900, 10_000, 8000, 8100, 8200, 8300]
    series, _ = only_series(one_region(counts))
    assert series.first_doses == pytest.approx([0.8 * count for count in counts[:6]] + counts[6:])
    assert "revised down by 20% on 2021-02-14" in series.warnings[0]


def test_a_noisy_estimate_is_levelled_without_bias():
    noisy = [10_000, 20_000] + [30_300, 29_700] * 5
    assert only_series(one_region(noisy))[0].first_doses[2:] == pytest.approx(30_000)


@pytest.mark.parametrize(
    ("counts", "reason"),
    [
        ([100, 900, 2000, 1500, 1100, 700, 400, 300], "not cumulative"),
        (RAMP[:8] + RAMP[:8], "keep one season"),
        ([0.5, 10.5, 30.2, 41.7], "seems to be coverage"),
        ([0, 0, 0, 0], "never rises"),
        ([5, np.nan, np.nan, 9], "too few dates"),
    ],
)
def test_an_unusable_region_does_not_lose_the_others(counts, reason):
    bad = one_region(counts, region="bad")
    campaign = load_campaign(pd.concat([bad, one_region(RAMP, region="good")]))
    assert [series.region for series in campaign.regions] == ["good"]
    assert reason in campaign.unusable["bad"]
    with pytest.raises(InputError, match=reason):
        load_campaign(bad)


def test_zeros_before_a_leap_were_not_yet_reported():
    series, notes = only_series(one_region([0] * 5 + RAMP[5:]))
    assert series.first_doses.tolist() == RAMP[5:] and "not yet reported" in notes


def test_a_small_leap_is_told_from_a_rush_by_the_weeks_after_it():
    assert only_series(one_region([0, 0, *RAMP[1:]]))[0].first_doses[0] == 2000
    rush = 50_000 * (1 - 0.5 ** np.arange(10))
    assert only_series(one_region([0, *rush]))[0].first_doses.tolist() == rush.tolist()


def test_running_totals_of_cases_and_a_wrong_year_are_noticed():
    frame = one_region(100.0 * np.arange(1, 31), cases=np.arange(30) * 50)
    assert "as a running total would" in only_series(frame)[0].warnings[0]
    frame.loc[29, "date"] = pd.Timestamp("2121-07-25")
    with pytest.raises(InputError, match="Correct the year"):
        load_campaign(frame)


def test_zeros_before_the_rollout_leave_one_starting_row():
    assert only_series(one_region([0] * 5 + RAMP))[0].first_doses.tolist() == [0, *RAMP]


def test_zeros_are_kept_while_doses_stand_unused():
    series, _ = only_series(one_region([0] * 3 + RAMP, supply=50_000))
    assert series.first_doses.tolist() == [0, 0, 0, *RAMP]


def test_daily_rows_become_whole_weeks():
    frame = one_region(100.0 * np.arange(1, 32), every="D", start="2021-01-01", cases=2)
    series, notes = only_series(frame)
    assert series.dates.astype(str).tolist() == [f"2021-01-{day:02}" for day in range(3, 32, 7)]
    assert series.first_doses.tolist() == [300, 1000, 1700, 2400, 3100]
    assert series.cases == pytest.approx(14)
    short, notes = only_series(frame[:-2])
    assert short.first_doses[-1] == 2400 and "5 values of first_doses dropped" in notes


def test_weekday_reports_are_bridged_to_sundays():
    frame = one_region(100.0 * np.arange(1, 32), every="D", start="2021-01-01")
    series, _ = only_series(frame[frame["date"].dt.day_of_week < 5])
    assert series.first_doses.tolist() == [300, 1000, 1700, 2400]


def test_a_partial_last_week_of_a_weekly_table_is_dropped():
    frame = one_region(RAMP)
    frame.loc[11, "date"] -= pd.Timedelta(days=2)
    series, notes = only_series(frame)
    assert series.first_doses.tolist() == RAMP[:-1] and "not complete" in notes


def test_monthly_rows_stay_as_they_are():
    series, notes = only_series(one_region(RAMP, every="ME"))
    assert (series.first_doses.tolist(), notes, series.warnings) == (RAMP, "", ())


def test_a_gap_of_months_is_not_filled():
    frame = one_region(100.0 * np.arange(1, 150), every="D")
    series, _ = only_series(frame.drop(range(29, 98)))
    assert np.diff(series.weeks).max() == 10
    assert "10 weeks from 2021-01-31 to 2021-04-11" in series.warnings[0]


def test_a_dump_is_spread_over_the_past():
    daily = np.full(71, 200.0)
    daily[40] += 4000
    series, _ = only_series(one_region(daily.cumsum(), every="D"))
    assert series.first_doses[-1] == daily.sum()
    assert np.diff(series.first_doses).max() == pytest.approx(1400 * 1.5)
    assert "4,000 first doses more than usual were reported at once" in series.warnings[0]


def test_a_backlog_goes_to_the_pause_before_it():
    truth = 200.0 * np.arange(1, 72)
    reported = truth.copy()
    reported[31:39] = truth[30]
    series, notes = only_series(one_region(reported, every="D"))
    assert series.first_doses.tolist() == truth[::7].tolist() and "backlog" in notes


def test_weekly_reports_and_lasting_surges_are_not_dumps():
    weekly_steps = np.repeat(2000.0 * np.arange(1, 12), 7)
    surge = np.cumsum([200.0] * 40 + [2000.0] * 31)
    for counts in (weekly_steps, surge):
        series, _ = only_series(one_region(counts, every="D"))
        assert series.first_doses.tolist() == counts[::7].tolist() and not series.warnings


def test_warnings_of_impossible_sizes():
    (warning,) = only_series(one_region(RAMP, eligible=10_500))[0].warnings
    assert "more first doses (12,000) than eligible people (10,500) from 2021-03-14" in warning
    (warning,) = only_series(one_region(RAMP, supply=1000))[0].warnings
    assert "exceed the supply by 11,000" in warning
    (warning,) = only_series(one_region(RAMP, eligible=[5e4] * 6 + [6e4] * 6))[0].warnings
    assert "The last, 60,000, was used" in warning


@st.composite
def faulty_tables(draw):
    size = draw(st.integers(6, 50))
    cells = st.lists(st.integers(0, 900), min_size=size, max_size=size)
    frame = one_region(np.cumsum(draw(cells)) * 1.0, supply=np.cumsum(draw(cells)) * 2.0)
    gaps = draw(st.lists(st.sampled_from([1, 1, 3, 7, 7, 12, 31]), min_size=size, max_size=size))
    frame["date"] = pd.Timestamp("2021-01-01") + pd.to_timedelta(np.cumsum(gaps), "D")
    frame["cases"] = np.array(draw(cells), float)
    for _ in range(draw(st.integers(0, 6))):
        place = (
            draw(st.integers(0, size - 1)),
            draw(st.sampled_from(["first_doses", "supply", "cases"])),
        )
        frame.loc[place] *= draw(st.sampled_from([np.nan, 0, -1, 0.1, 0.97, 10]))
    return frame


def outcome(data, **options):
    try:
        return contents(load_campaign(data, **options))
    except InputError:
        return []


@given(faulty_tables())
def test_the_guarantees_of_a_series_hold(frame):
    for series in outcome(frame):
        assert np.diff(series["dates"]).min().days >= 4
        assert (np.diff(series["first_doses"], prepend=0) >= 0).all()
        assert (np.diff(series["supply"] or [0]) >= 0).all()
        for name in ("supply", "cases"):
            assert series[name] is None or (np.array(series[name]) >= 0).all()
            assert series[name] is None or len(series[name]) == len(series["dates"])


@given(faulty_tables(), st.integers(3, 6))
def test_later_rows_have_no_effect_on_a_cut(frame, sixths):
    earlier = frame[: len(frame) * sixths // 6]
    assert outcome(frame, until=earlier["date"].iloc[-1]) == outcome(earlier)


def test_a_cut_comes_before_a_revision_is_known():
    records = load_records(one_region([1000, 5000, 9000, 9700, 9900, 10_000, 8000, 8100, 8200]))
    assert records.campaign(until="2021-02-07").regions[0].first_doses[0] == 1000
    assert records.campaign().regions[0].first_doses[0] == 800


def test_a_campaign_passes_through_and_can_be_cut():
    campaign = load_campaign(weekly())
    assert load_campaign(campaign) is campaign
    cut = load_campaign(campaign, until="2021-01-24")
    assert contents(cut) == contents(load_campaign(weekly(weeks=4)))
