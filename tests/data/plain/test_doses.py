"""First doses as new counts or as coverage, and counts that are not brought up to date."""

import numpy as np
import pandas as pd
import pytest

import vaxdyn
from tests.data.samples import one_region, only_series
from vaxdyn import InputError, Reading
from vaxdyn.data.cleaning.records import day_number
from vaxdyn.data.load import load_campaign

NEW = np.array([1000.0, 3000, 5000, 6000, 5000, 4000, 3000, 2000, 2000, 1000])
TOTAL = NEW.cumsum()


def under(heading, values, **options):
    return one_region(values, **options).rename(columns={"first_doses": heading})


@pytest.mark.parametrize(
    ("heading", "values", "note"),
    [
        ("New first doses", NEW, ""),
        ("Coverage", TOTAL / 1e5, "read as shares"),
        ("Coverage", TOTAL / 1e3, "read as percentages"),
        ("Coverage", [f"{total / 1e3:g}%" for total in TOTAL], "reach 32.0%"),
    ],
)
def test_each_form_gives_the_running_total(heading, values, note):
    series, notes = only_series(under(heading, values))
    np.testing.assert_allclose(series.first_doses, TOTAL)
    assert note in notes and bool(note) == bool(notes) and not series.warnings


def test_first_doses_outrank_the_other_forms_unless_one_is_named():
    table = one_region(NEW.cumsum(), coverage=TOTAL / 2e5)
    assert only_series(table)[0].first_doses[-1] == TOTAL[-1]
    named = load_campaign(
        one_region(NEW), reading=Reading(columns={"new_first_doses": "first_doses"})
    )
    assert named.regions[0].first_doses[-1] == TOTAL[-1]
    with pytest.raises(InputError, match="Keep one"):
        load_campaign(table, reading=Reading(columns={"coverage": "a", "first_doses": "b"}))


def test_new_doses_are_filled_between_reports_but_not_after_them(tmp_path):
    table = under("new_first_doses", [*NEW[:5], np.nan, *NEW[6:], np.nan, np.nan])
    table.to_csv(tmp_path / "new.csv", index=False)
    (tmp_path / "new.toml").write_text(
        'values.eligible = 1e5\n[source.a]\nfile = "new.csv"\ndate = "date"\n'
        'new.first_doses = "new_first_doses"\n'
    )
    for data in table, tmp_path / "new.toml":
        series, notes = only_series(data)
        np.testing.assert_allclose(series.first_doses, TOTAL)
        assert "filled" in notes and "dropped" in notes


def test_whole_percentages_taken_for_people_are_pointed_out():
    assert "--column coverage" in only_series(one_region(TOTAL / 1e3))[0].warnings[0]


@pytest.mark.parametrize(("every", "repeats"), [("7D", 4), ("D", 28)])
def test_a_monthly_count_in_closer_rows_is_a_monthly_count(every, repeats):
    series, notes = only_series(one_region(np.repeat(TOTAL, repeats), every=every))
    assert list(series.first_doses) == list(TOTAL) and set(np.diff(series.weeks)) == {4}
    assert "repeats" in notes and not series.warnings


def test_clinic_days_are_not_spread_over_the_past():
    total = np.cumsum(np.where(np.arange(40) % 5 == 2, 3000.0, 100))
    series, _ = only_series(one_region(total))
    assert list(series.first_doses) == list(total)
    assert len(series.warnings) == 1 and "left as reported" in series.warnings[0]


def test_a_count_that_stops_dead_is_told_from_one_that_fades():
    assert (
        "stop dead on 2021-03-07"
        in only_series(one_region([*TOTAL, *[TOTAL[-1]] * 5]))[0].warnings[0]
    )
    assert not only_series(one_region([*TOTAL, *[TOTAL[-1] + 100] * 6]))[0].warnings


def test_days_without_years_are_not_read_as_months():
    table = one_region(TOTAL)
    with pytest.raises(InputError, match="'03-Jan' seems to be a day without its year"):
        load_campaign(table.assign(date=table.date.dt.strftime("%d-%b")))
    months = pd.date_range("2020-11-30", periods=len(TOTAL), freq="ME")
    assert only_series(table.assign(date=months.strftime("%b-%y")))[0].dates[0] == months[0]


def test_footnote_marks_and_an_index_of_dates_need_no_option():
    table = under("First doses*", TOTAL).set_index("date").rename_axis(None)
    assert list(only_series(table)[0].first_doses) == list(TOTAL)


def test_each_missing_column_gets_its_own_hint():
    table = under("Total first doses", TOTAL, deaths=1).rename(columns={"date": "Week"})
    with pytest.raises(InputError, match='--column date=HEADING --column "first_doses=Total first'):
        load_campaign(table)


def test_a_day_in_an_option_has_one_meaning():
    assert day_number("20210314") == day_number("14/03/2021") == day_number("2021-03-14") == 18_700
    for text in "2021-06", "01/02/2021", "2021":
        with pytest.raises(InputError, match="not a date"):
            day_number(text)


def test_flags_take_numbers_as_people_type_them(cli):
    one_region(TOTAL).to_csv("a.csv", index=False)
    flags = ["--refusers", "5%", "--bootstrap", 0, "--no-report", "--out", "out"]
    assert cli("fit", "a.csv", "--eligible", "250,000", *flags).status == 0
    row = vaxdyn.FitResult.load("out").estimates.iloc[0]
    assert (row.eligible, row.refusers) == (250_000, 0.05)
    assert "ambiguous" in cli("fit", "a.csv", "--eligible", "250.000", *flags).err
    assert cli("prepare", "a.csv", "--eligible", "250,000").status == 0
    assert "10,000 doses arrive" in cli("forecast", "--deliveries", "10,000", "--no-report").out
