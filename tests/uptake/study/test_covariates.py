import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vaxdyn import InputError
from vaxdyn.data.regions.matching import Regions
from vaxdyn.data.regions.states import STATES
from vaxdyn.uptake.study.covariates import read_covariates

US = Regions(["CA", "DC", "GA", "NY", "VT"])
HELD = """\
Source: made up

FIPS,Region,Name,Postal,Income,Vote,Coverage,Wave
0,,United States,US,"65,000",51%,0.7,1
6,West,CALIFORNIA,CA,"80,400",63%,0.8,1
11,South,"Washington, D.C.",DC,"92,300",,0.9,2
13,south,georgia ,GA,"62,000",49%,0.6,2
36,Northeast,New York State,NY,"72,100",61%,0.8,1
"""


def read(tmp_path, text, **options):
    (tmp_path / "held.csv").write_text(text)
    return read_covariates(tmp_path / "held.csv", US, **{"group_by": [], "reading": None} | options)


def test_a_table_is_read_as_people_hold_it(tmp_path):
    found = read(tmp_path, HELD)
    assert list(found.numbers) == ["Income", "Vote", "Coverage (held.csv)", "Wave"]
    assert found.numbers["Income"]["DC"] == 92_300
    assert found.numbers["Vote"].to_dict() == {"CA": 0.63, "GA": 0.49, "NY": 0.61}
    assert list(found.groupings) == ["Region"]
    assert list(found.groupings["Region"]) == ["West", "South", "South", "Northeast"]
    notes = " ".join(found.tables[0][1])
    assert all(part in notes for part in ("1 region: VT", "United States", "'FIPS' and 'Postal'"))


def test_numbers_can_group(tmp_path):
    found = read(tmp_path, HELD, group_by=["wave"])
    assert list(found.groupings) == ["Wave"]
    assert "Wave" not in found.numbers


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("state,x\nGA,1\nCA,2\nGeorgia,3\n", {}, "line 4, column 'state': GA is in line 2 too"),
        ("state,x\nGA,1\nCA,2\nNY,lots\n", {}, "line 4, column 'x': 'lots' is not a number"),
        ("county,x\nFulton,1\n", {}, "no column names the campaign's regions"),
        (HELD, {"group_by": ["Regoin"]}, "Did you mean 'Region'"),
    ],
)
def test_a_bad_table_gets_its_place_and_cause(tmp_path, text, options, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **options)


def test_several_tables_keep_columns_of_one_name_apart():
    tables = [pd.DataFrame({"x": [value, 0]}, pd.Index(["GA", "CA"], name="s")) for value in (1, 2)]
    found = read_covariates(tables, US, group_by=[], reading=None)
    assert [values["GA"] for values in found.numbers.values()] == [1, 2]


@given(
    st.sampled_from(list(STATES)), st.sampled_from([str.upper, str.lower, str.title]), st.booleans()
)
def test_a_state_is_found_by_name_or_code_in_any_case(code, case, campaign_has_names):
    regions = Regions(list(STATES.values() if campaign_has_names else STATES))
    for spelling in (code, STATES[code], f"US_{code}"):
        assert regions.find(case(spelling)) == (STATES[code] if campaign_has_names else code)


@given(st.lists(st.text(max_size=4), unique=True, min_size=1))
def test_every_region_finds_itself(names):
    assert [Regions(names).find(name) for name in names] == names


def test_loose_matches_never_guess():
    regions = Regions(["Georgia", "Côte d'Ivoire", "007", "ab", "AB", "東京", "京都"])
    asked = ["GA", "COTE D IVOIRE", "7", "Ab", "ab", "東京 ", "大阪"]
    expected = [None, "Côte d'Ivoire", "007", None, "ab", "東京", None]
    assert list(map(regions.find, asked)) == expected


def test_spellings_of_a_group_are_one_group():
    zones = ["south", "South.", "\uff53outh", "<50", ">50"]
    table = pd.DataFrame({"region": list("ABCDE"), "zone": zones})
    found = read_covariates(table, Regions(list("ABCDE")), group_by=[], reading=None)
    assert list(found.groupings["zone"]) == ["south", "south", "south", "<50", ">50"]
