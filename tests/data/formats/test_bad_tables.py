"""Each fault gets one message with the file, the place and the remedy."""

import zipfile

import openpyxl
import pytest

from tests.data.samples import saved, weekly
from vaxdyn import InputError, Reading
from vaxdyn.data import limits
from vaxdyn.data.load import load_campaign

GOOD = "date,first_doses,eligible\n2021-01-03,10,999\n2021-01-10,20,999\n2021-01-17,30,999\n"
FAULTS = {
    "": "is empty",
    "\n,,\n": "is empty",
    "date,first_doses,eligible\n": "no rows of data",
    GOOD.replace("first_doses", "frist_doses"): "--column first_doses=frist_doses",
    GOOD.replace("eligible", "people"): "no column 'eligible'.*--eligible N",
    GOOD.replace("01-17", "01-03"): "line 4: duplicate date 2021-01-03, also on line 2",
    GOOD.replace(",20,", ",twenty,"): "line 3, column 'first_doses': 'twenty' is not a number",
    "Title\n\n" + GOOD.replace(",20,", ",2%,"): "line 5, column 'first_doses': '2%' is not a count",
    GOOD.replace("2021-01-10", ""): "line 3, column 'date': has no date",
    GOOD.replace(",20,", ",1,020,"): "line 3: has 4 cells under 3 headings",
    GOOD.replace(",999", ",250,000"): "line 2: has 4 cells under 3 headings",
    GOOD.replace(",20,", ',"20,'): "quotation mark",
    GOOD[:-6]: "line 4: the file stops in the middle",
    GOOD.replace("eligible", "First doses,eligible").replace(",999", ",5,999"): "both headed",
    GOOD.replace("999", "0"): "eligible is 0",
    GOOD.replace("eligible", "eligible,refusers").replace("999", "999,12"): "such as 0.12",
    "region," + GOOD.replace("\n2", "\na,2").replace("a,2021-01-10", ",2021-01-10"): "is blank",
    b"%PDF-1.7\n": "not a table",
    b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR\x00\x00\x01\x02\x03\x04": "not a table",
    b"PK\x03\x04 cut short": "not a workbook",
    b"PAR1\x15 cut short": "damaged Parquet",
    b"\x1f\x8b\x08": "Unpack it",
}


@pytest.mark.parametrize(("content", "message"), FAULTS.items(), ids=range(len(FAULTS)))
def test_faults(content, message, tmp_path):
    with pytest.raises(InputError, match=f"table.csv.*{message}") as caught:
        load_campaign(saved(tmp_path, content))
    assert "\n" not in str(caught.value)


def test_an_open_quote_in_an_unused_column_does_not_swallow_rows(tmp_path):
    text = weekly().assign(remark="fine").to_csv(index=False)
    with pytest.raises(InputError, match="line 2: a quotation mark is not closed"):
        load_campaign(saved(tmp_path, text.replace("fine", '"late', 2)))


def test_lines_are_counted_past_cells_of_several_lines(tmp_path):
    text = weekly().assign(remark="a\nb").to_csv(index=False).replace("1003", "x", 1)
    with pytest.raises(InputError, match="line 6, column 'cases'"):
        load_campaign(saved(tmp_path, text))


def test_wrong_names_and_options():
    with pytest.raises(InputError, match="Did you mean 'us-2021'"):
        load_campaign("us2021")
    with pytest.raises(InputError, match="Did you mean 'first_doses'"):
        load_campaign(weekly(), reading=Reading(columns={"first_dose": "x"}))
    with pytest.raises(InputError, match="no column 'Deaths'"):
        load_campaign(weekly(), reading=Reading(columns={"deaths": "Deaths"}))
    with pytest.raises(InputError, match="not list"):
        load_campaign([1, 2])
    for option in ({"date_order": "x"}, {"decimal": ";"}, {"encoding": "hex"}, {"eligible": "9"}):
        with pytest.raises(InputError):
            Reading(**option)


def test_limits_lie_well_above_two_years_of_daily_county_data():
    assert limits.ROWS > 4 * 3200 * 731 and limits.REGIONS > 4 * 3200


@pytest.mark.parametrize(
    ("limit", "value", "ending"),
    [
        ("FILE_BYTES", 100, "csv"),
        ("ROWS", 19, "csv"),
        ("ROWS", 19, "parquet"),
        ("UNPACKED_BYTES", 500, "parquet"),
        ("COLUMNS", 7, "csv"),
        ("CELLS", 160, "csv"),
        ("REGIONS", 1, "csv"),
        ("WORKBOOK_CELLS", 167, "xlsx"),
    ],
)
def test_limits(limit, value, ending, tmp_path, monkeypatch):
    path = tmp_path / f"table.{ending}"
    getattr(weekly(), "to_" + ending.replace("xlsx", "excel"))(path, index=False)
    assert len(load_campaign(path).regions) == 2
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match="limit"):
        load_campaign(path)


def test_a_workbook_is_judged_by_its_unpacked_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1_000_000)
    weekly().to_excel(path := tmp_path / "book.xlsx", index=False)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 1_000_000)
    assert path.stat().st_size < 20_000
    with pytest.raises(InputError, match="bytes when unpacked"):
        load_campaign(path)


def test_a_stray_cell_in_the_far_corner_is_refused_but_a_format_there_is_not(tmp_path):
    weekly().to_excel(path := tmp_path / "book.xlsx", index=False)
    book = openpyxl.load_workbook(path)
    book.active["XFD100000"].number_format = "0.00"
    book.save(path)
    assert len(load_campaign(path).regions) == 2
    book.active["XFD100000"] = "x"
    book.save(path)
    with pytest.raises(InputError, match="100,000 rows and 16,384 columns"):
        load_campaign(path)
