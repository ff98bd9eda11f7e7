import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest

from tests.data.samples import one_region
from vaxdyn import InputError, Reading
from vaxdyn.data.load import load_campaign
from vaxdyn.data.table import read_table


def days(cells, heading="x", **options):
    table = read_table(pd.DataFrame({heading: cells}), reading=Reading(**options))
    return table.dates(heading).astype(str).tolist()


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("Week ending 3 Jan 2021", "2021-01-03"),
        ("w/e 17/01/2021", "2021-01-17"),
        ("Week of March 1, 2021", "2021-03-07"),
        ("28 Dec 2020 - 3 Jan 2021", "2021-01-03"),
        ("2020-12-28/2021-01-03", "2021-01-03"),
        ("KW 10/2021", "2021-03-14"),
        ("202153", None),
        ("202152", "2022-01-02"),
        ("2021Q1", "2021-03-31"),
        ("2021-03-14 23:30 CET", "2021-03-14"),
        ("Jan 3 - 9, 2021", None),
    ],
)
def test_periods(text, day):
    if day:
        assert days([text]) == [day]
    else:
        with pytest.raises(InputError, match="is not a date"):
            days([text])


def test_mmwr_weeks_by_option_heading_or_a_week_that_iso_lacks():
    assert days(["2024-W01"]) == ["2024-01-07"]
    assert days(["2024-W01"], periods="mmwr") == days(["202401"], "Epiweek") == ["2024-01-06"]
    assert days(["2014-W53", "2015-W01"]) == ["2015-01-03", "2015-01-10"]
    with pytest.raises(InputError, match=r"row 1.*a week that its year lacks"):
        days(["2014-W53"], periods="iso")


def test_six_digits_are_weeks_or_months_only_on_evidence():
    assert days(["202112", "202201"], "YearWeek") == ["2021-12-31", "2022-01-31"]
    assert days(["202102"], "Month") == days(["202102"], periods="month") == ["2021-02-28"]
    assert days(["202102"], periods="iso") == ["2021-01-17"]
    for cells in ["202102", "202103"], ["201018", "201025"]:
        with pytest.raises(InputError, match=r"ambiguous.*--periods"):
            days(cells)


@pytest.mark.parametrize("zone", ["Europe/Berlin", "Europe/London"])
def test_midnight_keeps_its_day_when_summer_time_ends(zone):
    local = pd.Series(pd.date_range("2021-10-24", periods=3, freq="7D", tz=zone))
    fixed = [datetime.datetime.fromisoformat(time.isoformat()) for time in local]
    utc = local.dt.tz_convert("UTC")
    for cells in local, local.astype(str), pd.Series(fixed, dtype=object), utc, utc.astype(str):
        assert days(cells) == ["2021-10-24", "2021-10-31", "2021-11-07"]


def test_other_evenings_in_utc_keep_their_day():
    evening = datetime.datetime(2021, 10, 24, 23, tzinfo=ZoneInfo("UTC"))
    assert days([evening, evening + datetime.timedelta(7)]) == ["2021-10-24", "2021-10-31"]


def new_doses(cells, **options):
    frame = one_region(cells).rename(columns={"first_doses": "new_first_doses"})
    campaign = load_campaign(frame, reading=Reading(**options))
    return np.diff(campaign.regions[0].first_doses, prepend=0).tolist(), " ".join(campaign.notes)


@pytest.mark.parametrize(("mark", "value"), [("<5", 2), ("< 11", 5), ("≤10", 5), ("1-4", 2.5)])
def test_a_suppressed_count_is_small(mark, value):
    for options in {}, {"missing": [mark]}:
        counts, notes = new_doses(["400", mark, "380", "300"], **options)
        assert counts == [400, value, 380, 300] and f"was read as {value} in 1 row" in notes


def test_a_mark_can_be_given_a_value(cli):
    with pytest.raises(InputError, match="--mark"):
        new_doses(["400", "*", "380"])
    assert new_doses(["400", "*", "<5"], marks={"*": 3, "<5": 0})[0] == [400, 3, 0]
    assert new_doses([400, -9, 380], marks={"-9": 1})[0] == [400, 1, 380]
    one_region(["80", "90", ">=95"], eligible=100).to_csv("a.csv", index=False)
    assert cli("prepare", "a.csv", "--mark", ">=95=96").status == 0
    assert pd.read_csv("campaign.csv")["first_doses"].tolist() == [80, 90, 96]


def test_local_midnights_in_utc_with_slashes():
    stamps = ["2021/03/21 00:00:00+00", "2021/03/28 00:00:00+00", "2021/04/03 23:00:00+00"]
    days = read_table(pd.DataFrame({"date": stamps})).dates("date")
    assert days.astype(str).tolist() == ["2021-03-21", "2021-03-28", "2021-04-04"]


def test_a_percentage_has_no_thousands():
    table = read_table(pd.DataFrame({"share": ["6,094 %", "12,500 %"]}))
    assert table.numbers("share").tolist() == pytest.approx([0.06094, 0.125])
