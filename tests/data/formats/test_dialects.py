"""However a table was saved, it gives the campaign that the clean file gives."""

import datetime

import openpyxl
import pandas as pd
import pytest

from tests.data.samples import contents, saved, weekly
from vaxdyn import InputError, Reading
from vaxdyn.data.load import load_campaign
from vaxdyn.data.table import read_table

FRAME = weekly()
CLEAN = FRAME.to_csv(index=False, lineterminator="\n")
HEADER, BODY = CLEAN.split("\n", 1)
EXPECTED = contents(load_campaign(FRAME))


def dated(pattern):
    return FRAME.assign(date=pd.to_datetime(FRAME["date"]).dt.strftime(pattern)).to_csv(index=False)


def localised(thousands, decimal, sep):
    signs = str.maketrans({",": thousands, ".": decimal})
    numbers = FRAME.select_dtypes("number").map(lambda value: f"{value:,}".translate(signs))
    return FRAME.assign(**numbers).to_csv(index=False, sep=sep)


SERIALS = (pd.to_datetime(FRAME["date"]) - pd.Timestamp("1899-12-30")).dt.days
TEXTS = {
    **{
        name: CLEAN.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")
    },
    "stray byte": CLEAN.encode().replace("é".encode(), b"\xe9", 1),
    "decomposed accents": CLEAN.replace("é", "e\u0301", 3),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.strip(),
    "dos end of file": CLEAN + "\x1a",
    "tabs": FRAME.to_csv(index=False, sep="\t"),
    "pipes": FRAME.to_csv(index=False, sep="|"),
    "declared separator": "sep=;\n" + FRAME.to_csv(index=False, sep=";"),
    "all quoted": FRAME.to_csv(index=False, quoting=1),
    "spaces before quotes": FRAME.to_csv(index=False, quoting=1).replace(",", ", "),
    "row numbers": FRAME.to_csv(),
    "trailing separators": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "us numbers": localised(",", ".", ","),
    "german numbers": localised(".", ",", ";"),
    "french numbers": localised("\u202f", ",", ";"),
    "swiss numbers": localised("\u2019", ".", ";"),
    "percent": CLEAN.replace("0.125", "12.5%"),
    "accountants' minus": CLEAN.replace("-0.35", "(0.35)"),
    "day first": dated("%d/%m/%Y"),
    "month first": dated("%m/%d/%Y"),
    "two-digit years, day first": dated("%d.%m.%y"),
    "two-digit years, month first": dated("%m/%d/%y"),
    "two-digit years, year first": dated("%y-%m-%d"),
    "iso weeks": dated("%G-W%V"),
    "bare iso weeks": dated("%G-%V"),
    "month names": dated("%A, %B %d, %Y"),
    "times of day": dated("%m/%d/%Y 11:59:00 PM"),
    "compact dates": dated("%Y%m%d"),
    "day numbers": FRAME.assign(date=SERIALS).to_csv(index=False),
    "titles and footnotes": f"Uptake, by week\nDate:,2021-04-01\n\n{CLEAN}\n"
    "* draft\nSource: us, 2021\n",
    "units and totals": f"{HEADER}\n,,people,people,doses,n,share,\n{BODY}Total,,44321,9,9,9,,\n",
    "empty rows": CLEAN.replace("\n01", "\n,,,,,,,\n  \n\n01"),
    "comments": CLEAN.replace("\n01", "\n# next\n01", 1)
    + "As of May 3, 2021\nUpdated,2021-05-04\n",
    "guarded zeros": CLEAN.replace("\n01", '\n="01"'),
    "joined exports": CLEAN.replace("\n01", f"\n{HEADER}\n01", 1),
    "headings as words": CLEAN.replace("first_doses", " First Doses ").replace("date", "DATE"),
    "region in capitals": CLEAN.replace("Québec", "QUÉBEC", 2),
    "shuffled": FRAME.sample(frac=1, random_state=1).iloc[:, ::-1].to_csv(index=False),
    "remarks on two lines": FRAME.assign(remark="one\ntwo, three").to_csv(index=False),
}


@pytest.mark.parametrize("name", TEXTS)
def test_text_files(name, tmp_path):
    assert contents(load_campaign(saved(tmp_path, TEXTS[name]))) == EXPECTED


def test_the_comparison_sees_one_wrong_digit(tmp_path):
    assert contents(load_campaign(saved(tmp_path, CLEAN.replace("1237", "1238")))) != EXPECTED


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.astype(str),
        FRAME.astype(object),
        FRAME.convert_dtypes(),
        FRAME.set_index(["region", "date"]),
        FRAME.astype({"region": "category"}),
        FRAME.assign(date=pd.to_datetime(FRAME["date"]).dt.tz_localize("Asia/Tokyo")),
        FRAME.assign(date=pd.to_datetime(FRAME["date"]).dt.date),
        FRAME.assign(date=pd.to_datetime(FRAME["date"]).dt.to_period("W")),
        FRAME.assign(cases=["1001", *FRAME["cases"][1:]], other=[[1]] * len(FRAME)),
    ],
)
def test_data_frames(frame):
    assert contents(load_campaign(frame)) == EXPECTED


def test_parquet_whatever_its_name(tmp_path):
    FRAME.assign(date=pd.to_datetime(FRAME["date"])).to_parquet(tmp_path / "table.dat")
    assert contents(load_campaign(tmp_path / "table.dat")) == EXPECTED


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def sheet_rows():
    frame = FRAME.assign(date=FRAME["date"].map(datetime.datetime.fromisoformat))
    return [list(frame), *frame.to_numpy().tolist()]


def test_a_workbook_with_notes_titles_and_merged_names(tmp_path):
    path = tmp_path / "book.xlsx"
    rows = [["Uptake"], [], *sheet_rows(), [], ["Provisional"]]
    book = workbook(path, About=[["Made", "today"], ["By", "us"], ["For", "you"]], Data=rows)
    book["Data"].merge_cells("A4:A13")
    book.save(path)
    campaign = load_campaign(path)
    assert contents(campaign) == EXPECTED
    assert "read sheet 'Data'" in campaign.notes[0]


def test_two_sheets_of_data_need_the_option(tmp_path):
    workbook(path := tmp_path / "book.xlsx", Old=sheet_rows()[:6], New=sheet_rows())
    with pytest.raises(InputError, match=r"'Old' and 'New'.*--sheet"):
        load_campaign(path)
    for sheet in ("new", "2"):
        assert contents(load_campaign(path, reading=Reading(sheet=sheet))) == EXPECTED
    with pytest.raises(InputError, match="Did you mean 'New'"):
        load_campaign(path, reading=Reading(sheet="Neww"))


def test_a_stored_number_is_never_ambiguous(tmp_path):
    workbook(path := tmp_path / "book.xlsx", S=[["region", "x"], ["a", 1.234], ["b", "1.234,5"]])
    assert read_table(path).numbers("x").tolist() == [1.234, 1234.5]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Москва", "Санкт-Петербург", "Новосибирская область", "Республика Татарстан"]),
        ("cp1250", ["Łódzkie", "Śląskie", "Małopolskie", "Świętokrzyskie", "Dolnośląskie"]),
        ("cp932", ["東京都", "大阪府", "北海道", "神奈川県"]),
        ("cp1252", ["Île-de-France", "Großräschen", "São Paulo"]),
    ],
)
def test_a_guessed_code_page_is_announced(encoding, names, tmp_path):
    text = "region,x\n" + "".join(f"{name},1\n" for name in names)
    table = read_table(saved(tmp_path, text.encode(encoding)))
    assert table.text("region").tolist() == names
    assert f"read as {encoding}, in which line 2 has '{names[0]}'" in table.notes[0]


def test_too_little_text_for_a_guess_needs_the_option(tmp_path):
    path = saved(tmp_path, "region,x\nМосква,1\n".encode("cp1251"))  # noqa: RUF001
    with pytest.raises(InputError, match=r"line 2: not UTF-8.*--encoding"):
        read_table(path)
    assert read_table(path, reading=Reading(encoding="cp1251")).text("region")[0] == "Москва"


@pytest.mark.parametrize(
    ("text", "headings", "rows"),
    [
        ("Income by state\nstate,2019,2020\nAL,1,2\nAK,3,4\n", ["state", "2019", "2020"], 2),
        ("name,kind\nNew York,North East\nNew Mexico,West\n", ["name", "kind"], 2),
        ("Source:,CDC\n\nplace,value\na,1\nb,n/a\n", ["place", "value"], 2),
        ("region,x\nAL,\nAK,2\nWY,3\n", ["region", "x"], 3),
        ("region,date,x\na,2021-01-03,1\nTotal,2021-01-03,1\n", ["region", "date", "x"], 2),
        ("x\n1\n2\n", ["x"], 2),
        ("a;b\n1,5;2,5\n3,5;4,5\n", ["a", "b"], 2),
        ("a,b\nx;y,1\nz;w,2\n", ["a", "b"], 2),
    ],
)
def test_small_tables_keep_their_headings_and_rows(text, headings, rows, tmp_path):
    table = read_table(saved(tmp_path, text))
    assert (table.headings, len(table)) == (headings, rows)
