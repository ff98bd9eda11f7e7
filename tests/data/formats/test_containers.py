"""What is particular to each kind of file. ``test_round_trip`` covers what they share."""

import bz2
import datetime
import gzip
import json
import tracemalloc
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pyarrow as pa
import pyreadstat
import pytest

import vaxdyn
from tests.data.samples import contents, saved, weekly
from vaxdyn import InputError, Reading
from vaxdyn.data import limits
from vaxdyn.data.load import load_campaign
from vaxdyn.data.table import read_table

FRAME = weekly()
CSV = FRAME.to_csv(index=False).encode()
RECORDS = FRAME.to_dict("records")
EXPECTED = contents(load_campaign(FRAME))
NESTED = [
    {"region": name, "data": rows.drop(columns="region").to_dict("records")}
    for name, rows in FRAME.groupby("region")
]


@pytest.mark.parametrize(
    "document",
    [
        {"success": True, "result": {"fields": [{"id": "date"}], "records": RECORDS, "total": 20}},
        {"features": [{"properties": row, "geometry": {"points": [[1, 2]]}} for row in RECORDS]},
        [list(FRAME), *FRAME.to_numpy().tolist()],
        FRAME.to_dict("list"),
        json.loads(FRAME.to_json(orient="table")),
        json.loads(
            FRAME.assign(date=pd.to_datetime(FRAME["date"]).dt.as_unit("ms").astype(int)).to_json()
        ),
        NESTED,
        [row | {"tags": [{"cases": 1}, {"cases": 2}], "text": "\ud800"} for row in RECORDS],
    ],
)
def test_json_as_portals_give_it(document, tmp_path):
    assert contents(load_campaign(saved(tmp_path, json.dumps(document)))) == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (json.dumps({"data": RECORDS, "exceededTransferLimit": True}), "only the first 20"),
        (json.dumps({"result": {"records": RECORDS, "total": 99}}), "only the first 20"),
        (json.dumps({"value": RECORDS, "@odata.nextLink": "?skip=20"}), "only the first 20"),
        (json.dumps({"results": RECORDS, "count": 99, "next": None}), "only the first 20"),
        (json.dumps({"data": RECORDS, "pagination": {"next": "?page=2"}}), "only the first 20"),
        (json.dumps(RECORDS, indent=0)[:-40], r"line \d+: not valid JSON"),
        ('{"error": "not found"}', "without a list of records"),
        ('[["date", "n"], ["2021-01-03"]]', "record 1: has 1 cells"),
        ("[" * 100_000, "not a table"),
    ],
    ids=range(9),
)
def test_json_that_is_not_the_whole_table(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        load_campaign(saved(tmp_path, text))


def zipped(folder, **files):
    with zipfile.ZipFile(path := folder / "files.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(f"{name}.csv", content)
    return path


def test_one_of_several_files_in_an_archive_must_be_named(tmp_path):
    path = zipped(tmp_path, doses=CSV, people="region,n\na,1\n")
    with pytest.raises(InputError, match=r"'doses.csv' and 'people.csv'.*--sheet"):
        load_campaign(path)
    assert contents(load_campaign(path, reading=Reading(sheet="doses.csv"))) == EXPECTED


def test_the_limit_on_size_holds_for_what_is_unpacked(tmp_path, monkeypatch):
    padded = CSV + b"\n" * 50_000
    paths = [
        saved(tmp_path, pack(padded), pack.__module__) for pack in (gzip.compress, bz2.compress)
    ]
    monkeypatch.setattr(limits, "FILE_BYTES", 20_000)
    for path in [*paths, zipped(tmp_path, doses=padded)]:
        with pytest.raises(InputError, match=r"unpack.*limit"):
            load_campaign(path)
    with pytest.raises(InputError, match="archives within archives"):
        load_campaign(saved(tmp_path, gzip.compress(gzip.compress(gzip.compress(CSV)))))


def test_a_small_file_needs_little_memory(tmp_path):
    path = saved(tmp_path, CSV)
    tracemalloc.start()
    try:
        read_table(path)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_statas_labels_and_periods(tmp_path):
    frame = pd.DataFrame(
        {"region": [1, 1, 2], "month": [731, 732, 733], "week": [3171, 3172, 3173]}
    )
    formats, labels = {"month": "%tm", "week": "%tw"}, {"region": {1: "North", 2: "South"}}
    path = str(tmp_path / "a.dta")
    pyreadstat.write_dta(frame, path, variable_format=formats, variable_value_labels=labels)
    table = read_table(path)
    assert table.text("region").tolist() == ["North", "North", "South"]
    assert table.dates("month").astype(str).tolist() == ["2020-12-31", "2021-01-31", "2021-02-28"]
    assert table.dates("week").astype(str).tolist() == ["2020-12-31", "2021-01-07", "2021-01-14"]


def test_polars_and_arrow_tables():
    frame = pl.from_pandas(FRAME).with_columns(
        pl.col("date").str.to_date(),
        pl.col("region").cast(pl.Categorical),
        wait=pl.duration(days=1),
    )
    for table in frame, frame.lazy(), frame.to_arrow(), frame.to_arrow().to_batches()[0]:
        assert contents(load_campaign(table)) == EXPECTED
    with pytest.raises(InputError, match="Series is not a table"):
        load_campaign(frame["cases"])


def test_an_unused_column_never_matters(tmp_path):
    count = len(FRAME)
    odd = {
        "band": pd.cut(FRAME["cases"], 3),
        "range": pd.interval_range(0, count),
        "wait": pd.to_timedelta(FRAME["cases"], "D"),
        "complex": 1j,
        "bytes": b"\xff",
        "object": [object()] * count,
        "sparse": pd.arrays.SparseArray([0] * count),
        "huge": [10**30] * count,
        "nested": [{"a": [1]}] * count,
    }
    assert contents(load_campaign(FRAME.assign(**odd))) == EXPECTED
    table = pa.table(FRAME).append_column("list", pa.array([[1]] * count))
    assert contents(load_campaign(table.append_column("none", pa.nulls(count)))) == EXPECTED
    outlines = FRAME.assign(outline="POLYGON(" + "1 2, " * 30_000 + ")").to_csv(index=False)
    assert contents(load_campaign(saved(tmp_path, outlines))) == EXPECTED


def test_periods_in_parquet(tmp_path):
    weeks = pd.to_datetime(FRAME["date"]).dt.to_period("W")
    FRAME.assign(date=weeks).to_parquet(path := tmp_path / "a.parquet")
    assert contents(load_campaign(path)) == EXPECTED


def formatted(folder, rows, formats):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for column, code in formats.items():
        for cell in book.active[column][1:]:
            cell.number_format = code
    book.save(path := folder / "book.xlsx")
    return path


@pytest.mark.parametrize("said", [{}, {"percent": "coverage"}])
def test_a_percentage_means_the_same_in_every_file(said, tmp_path):
    days, shares = FRAME["date"][:3], [0.005, 0.125, 0.31]
    rows = [["day", "x"], *zip(days, shares, strict=True)]
    texts = [
        "day,x\n" + "".join(f"{day},{100 * share:g}{sign}\n" for day, share in rows[1:])
        for sign in ("%", "")
    ]
    files = [saved(tmp_path, text, f"{number}.csv") for number, text in enumerate(texts)]
    for path in [formatted(tmp_path, rows, {"B": "0.0%"}), *files]:
        source = {"file": str(path), "date": "day", "cumulative": {"coverage": "x"}, **said}
        result = vaxdyn.prepare({"source": {"a": source}, "values": {"eligible": 2000}})
        assert result.campaign["first_doses"].tolist() == [10, 250, 620]


def test_shares_that_a_recipe_calls_percentages_are_questioned(tmp_path):
    path = formatted(
        tmp_path, [["day", "x"], *zip(FRAME["date"], [0.1, 0.2, 0.3], strict=False)], {"B": '0"%"'}
    )
    source = {"file": str(path), "date": "day", "cumulative": {"coverage": "x"}}
    recipe = {"source": {"a": source | {"percent": "coverage"}}, "values": {"eligible": 9e4}}
    assert "If they are shares" in vaxdyn.prepare(recipe).summary()


def test_cells_that_show_a_month_are_that_month(tmp_path):
    firsts = [datetime.date(2022, month, 1) for month in (1, 2, 3)]
    rows = [["date", "first_doses", "eligible"], *([day, 9 * day.month, 99] for day in firsts)]
    months = load_campaign(formatted(tmp_path, rows, {"A": "mmmm yyyy"}))
    assert months.regions[0].dates[1] == np.datetime64("2022-02-28")
    days = load_campaign(formatted(tmp_path, rows, {"A": "d mmm yyyy"}))
    assert days.regions[0].dates.tolist() == firsts and "dated the 1st" in days.notes[0]


def test_odata_and_a_ckan_dump(tmp_path):
    stamps = [f"/Date({pd.Timestamp(row['date']).value // 10**6})/" for row in RECORDS]
    odata = {"d": {"results": [r | {"date": s} for r, s in zip(RECORDS, stamps, strict=True)]}}
    fields = [{"id": name, "type": "text"} for name in RECORDS[0]]
    dump = {"fields": fields, "records": [list(row.values()) for row in RECORDS]}
    for document in odata, dump, {"data": RECORDS, "total": 123_456, "count": 99}:
        read = load_campaign(saved(tmp_path, json.dumps(document)))
        assert contents(read) == contents(load_campaign(weekly()))


def test_a_type_that_polars_has_and_arrow_lacks():
    frame = pl.from_pandas(weekly()).with_columns(pl.col("supply").cast(pl.Int128))
    assert contents(load_campaign(frame)) == contents(load_campaign(weekly()))
