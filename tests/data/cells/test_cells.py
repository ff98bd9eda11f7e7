import datetime

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.data.samples import saved
from vaxdyn import InputError, Reading
from vaxdyn.core.decoding import decode_settings
from vaxdyn.data.table import read_table


def column(*cells, **options):
    return read_table(pd.DataFrame({"x": cells}), reading=Reading(**options))


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1,234,567.5", 1234567.5),
        ("1.234.567", 1234567),
        ("12,34,567", 1234567),
        ("1 234", 1234),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("1,5E+03", 1500),
        ("+.5", 0.5),
        ("5.", 5),
        ("\u22122.5", -2.5),
        ("2.5-", -2.5),
        ("$45,210.00", 45210),
        ("12,5 %", 0.125),
        ("\uff11\uff12", 12),
    ],
)
def test_numbers(text, value):
    assert column(text).numbers("x")[0] == value


@pytest.mark.parametrize(
    "text", ["12a", "1,23,4", "1.2.3", "12\u00b9", "<5", "#REF!", "1e999", "1 2"]
)
def test_what_is_not_a_number(text):
    with pytest.raises(InputError, match="row 2, column 'x'"):
        column("7", text).numbers("x")


def test_unknown_numbers_are_not_zero():
    values = column("", "NA", "#N/A", "-", "*", "-999", "3", missing=["*", "-999"]).numbers("x")
    assert np.isnan(values[:-1]).all() and values[-1] == 3
    assert np.isnan(column(-999, 2, missing=["-999"]).numbers("x")).tolist() == [True, False]
    with pytest.raises(InputError, match=r"row 1.*has no number"):
        column("", "3").numbers("x", blanks=False)


def test_three_digits_after_a_mark_need_evidence_or_the_option(tmp_path):
    with pytest.raises(
        InputError, match=r"'1\.234' is ambiguous.*--decimal comma if it means 1234"
    ):
        column("987", "1.234").numbers("x")
    assert column("1.234", decimal="comma").numbers("x")[0] == 1234
    assert column("1.234", decimal="point").numbers("x")[0] == 1.234
    assert column("1.234", "2.5").numbers("x")[0] == 1.234
    assert read_table(saved(tmp_path, "x;y\n1.234;0,5\n")).numbers("x")[0] == 1234
    with pytest.raises(InputError, match="ambiguous"):
        read_table(saved(tmp_path, "x,y\n1.234,0.5\n")).numbers("x", counts=True)


def test_counts_between_commas_are_thousands_and_say_so(tmp_path):
    table = read_table(saved(tmp_path, 'x,y\n"1,234",a\n'))
    assert table.numbers("x", counts=True)[0] == 1234
    assert "'1,234' were read as thousands" in table.notes[0]


def test_two_decimal_marks_in_one_column_are_refused():
    with pytest.raises(InputError, match=r"row 2.*'2,5' is not a number with '\.'"):
        column("1.5", "2,5").numbers("x")


@given(
    st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=8),
    st.sampled_from([",.", ".,", " ,", "'.", "\xa0,"]),
)
def test_any_amount_survives_any_locale(cents, signs):
    texts = [f"{cent / 100:,.2f}".translate(str.maketrans(",.", signs)) for cent in cents]
    assert column(*texts).numbers("x").tolist() == [cent / 100 for cent in cents]


@pytest.mark.parametrize(
    ("text", "day"),
    [
        ("2021-03-14T23:30:00-05:00", "2021-03-14"),
        ("14-Mar-21", "2021-03-14"),
        ("14MAR2021", "2021-03-14"),
        ("March 14th, 2021", "2021-03-14"),
        ("14. März 2021", "2021-03-14"),
        ("14 de marzo de 2021", "2021-03-14"),
        ("2021年3月14日", "2021-03-14"),
        ("2020-W53", "2021-01-03"),
        ("2021-W10-1", "2021-03-08"),
        ("2024-02", "2024-02-29"),
        ("Feb 2021", "2021-02-28"),
        ("44269.75", "2021-03-14"),
    ],
)
def test_dates(text, day):
    assert str(column(text).dates("x")[0]) == day


@pytest.mark.parametrize("text", ["2021-02-30", "2021", "7", "week 3", "2021-W54", "0021-01-01"])
def test_what_is_not_a_date(text):
    with pytest.raises(InputError, match=r"row 2.*is not a date"):
        column("2021-01-01", text).dates("x")


def test_dates_that_read_both_ways_need_the_option():
    cells = ("01/02/2021", "01/03/2021")
    with pytest.raises(InputError, match="dmy for 2021-02-01, or --date-order mdy for 2021-01-02"):
        column(*cells).dates("x")
    assert str(column(*cells, date_order="dmy").dates("x")[1]) == "2021-03-01"
    assert str(column(*cells, date_order="mdy").dates("x")[1]) == "2021-01-03"
    with pytest.raises(InputError, match="--date-order says mdy"):
        column("14/03/2021", date_order="mdy").dates("x")


def test_rows_that_a_filter_left_out_still_show_the_order():
    table = column("01/02/2021", "14/02/2021").rows(np.array([True, False]))
    assert table.dates("x").astype(str).tolist() == ["2021-02-01"]


def test_mixed_orders_and_half_converted_columns_are_refused():
    with pytest.raises(InputError, match=r"row 2.*'14/03/2021' must be read so"):
        column("14/03/2021", "03/21/2021").dates("x")
    with pytest.raises(InputError, match="may have swapped"):
        column("2021-03-01", "2021-10-01", "17/01/2021", "2021-07-02").dates("x")


@given(
    st.lists(
        st.dates(datetime.date(2000, 1, 1), datetime.date(2060, 1, 1)), min_size=1, max_size=6
    ),
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y/%m/%d", "%d %b %Y", "%G-W%V-%u"]),
)
def test_dates_are_read_rightly_or_called_ambiguous(days, pattern):
    try:
        assert column(*(day.strftime(pattern) for day in days)).dates("x").tolist() == days
    except InputError as error:
        assert "ambiguous" in str(error) and max(day.day for day in days) <= 12


@given(st.text('ab1.,;"\t\n\r -/\x00é', max_size=60) | st.binary(max_size=40))
def test_any_file_is_read_or_refused_with_a_message(tmp_path_factory, content):
    path = saved(tmp_path_factory.getbasetemp(), content, "any.csv")
    try:
        table = read_table(path)
        for heading in table.headings:
            assert len(table.text(heading)) == len(table)
            (table.numbers if table.is_numeric(heading) else table.dates)(heading)
    except InputError as error:
        assert str(error).startswith(str(path))


@pytest.mark.parametrize(
    "content",
    ['a = "é\xa0b"\n'.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "cp1252")]
    + [text.encode() for text in ('a\xa0= "é\xa0b"\r', '```toml\na = "e\u0301\xa0b"\n```\n')],
)
def test_settings_files_as_editors_save_them(content):
    assert decode_settings(content, "file").strip() == 'a = "é\xa0b"'


def test_the_code_page_of_comments_does_not_matter(capsys):
    assert decode_settings('a = "#1" # 北京\n'.encode("gbk"), "file") == 'a = "#1" \n'
    assert not capsys.readouterr().err
