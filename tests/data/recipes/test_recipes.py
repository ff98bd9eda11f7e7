import numpy as np
import pandas as pd
import pytest

import vaxdyn
from tests.data.samples import HOSTILE_NAMES, contents, saved
from vaxdyn import InputError, Reading
from vaxdyn.data.load import load_campaign

DAYS = pd.date_range("2021-01-04", "2021-02-07")
RECIPE = """
end = 2021-01-31
[aliases]
"N." = "North"
[merges]
North = ["North", "Isle"]

[source.doses]
file = "doses.csv"
date = "Day"
region = "Area"
where = { Kind = "given", Age = { min = 12 } }
sum_over = "Age"
new = { first_doses = "First", later_doses = ["Second", "Third"] }

[source.stock]
file = "stock.csv"
date = "Day"
region = "Area"
missing_days = "zero"
new = { deliveries = "Doses" }

[source.epidemic]
file = "epidemic.csv"
date = "Day"
region = "Area"
cumulative = { cases = "Cases" }

[source.people]
file = "people.csv"
region = "Area"
fixed = { eligible = "People", refusers = "Against" }
percent = "refusers"
"""


@pytest.fixture
def recipe(tmp_path):
    areas = {"North": 10, "Isle": 1, "South": 100}
    doses = [
        (day, area, kind, age, first, 1, 2)
        for day in DAYS
        for area, first in areas.items()
        for kind in ("Given", "Reported")
        for age in (5, 12, 65)
    ]
    stock = [(day, area, 2000) for day in DAYS[::7] for area in ("N.", "isle", "South")]
    cases = [(day, area, 3 * n) for n, day in enumerate(DAYS) for area in [*areas, "Abroad"]]
    tables = {
        "doses": pd.DataFrame(
            doses, columns=["Day", "Area", "Kind", "Age", "First", "Second", "Third"]
        ),
        "stock": pd.DataFrame(stock, columns=["Day", "Area", "Doses"]),
        "epidemic": pd.DataFrame(cases, columns=["Day", "Area", "Cases"]),
        "people": pd.DataFrame(
            {"Area": [*areas], "People": [9000, 1000, 50_000], "Against": [10, 30, 5]}
        ),
    }
    for name, table in tables.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    return saved(tmp_path, RECIPE, "recipe.toml")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


def region(result, name):
    return result.campaign[result.campaign["region"] == name]


def test_every_step_against_sums_done_by_hand(recipe):
    north, week = region(vaxdyn.prepare(recipe), "North"), np.arange(1, 5)
    assert north["date"].dt.day.tolist() == [10, 17, 24, 31]
    assert north["first_doses"].tolist() == list(week * 7 * 2 * (10 + 1))
    assert north["supply"].tolist() == list(week * (2 * 2000 - 7 * 2 * 2 * 3))
    assert north["cases"].tolist() == [7 * 2 * 3] * 4
    assert north["eligible"].tolist() == [10_000] * 4
    assert north["refusers"].tolist() == pytest.approx([0.9 * 0.1 + 0.1 * 0.3] * 4)


def test_the_account_has_each_value_with_its_old_and_new(recipe):
    edit(recipe.with_name("epidemic.csv"), "2021-01-20,South,48", "2021-01-20,South,40")
    edit(recipe.with_name("doses.csv"), "01-12,South,Given,12,100", "01-12,South,Given,12,")
    result = vaxdyn.prepare(recipe)
    account = result.account
    dated = account[(account["date"] > "2021-01-10") & (account["column"] != "deliveries")]
    assert dated[["date", "column", "action", "old", "new"]].astype(object).fillna(
        ""
    ).to_numpy().tolist() == [
        [pd.Timestamp("2021-01-12"), "first_doses", "filled", "", 100],
        [pd.Timestamp("2021-01-20"), "cases", "changed", -5, 0],
    ]
    filtered = account[account["reason"].str.contains("filter")]
    assert filtered["count"].sum() == len(DAYS) * 3 * 4
    assert account[account["region"] == "Abroad"]["count"].tolist() == [len(DAYS)]


def test_the_papers_rule_for_days_without_cases(tmp_path):
    frame = pd.DataFrame({"day": DAYS, "n": 10, "cases": [9, 1, 1, 1, -3, 0, 0] * 5})
    frame.to_csv(tmp_path / "a.csv", index=False)
    text = 'values.eligible = 5000\n[source.a]\nfile = "a.csv"\ndate = "day"\n'
    path = saved(tmp_path, text + 'new = { first_doses = "n", cases = "cases" }', "r.toml")
    assert vaxdyn.prepare(path).campaign["cases"].tolist() == [12] * 5
    changed = vaxdyn.prepare(path, overrides={"zero_cases": "next"})
    assert changed.campaign["cases"].tolist() == [12 + 3 * 9] * 4 + [12]
    fridays = vaxdyn.prepare(path, overrides={"week_ends": "Friday", "start": "2021-01-10"})
    assert fridays.campaign["first_doses"].tolist() == [120, 190, 260, 330]


def test_monthly_coverage_by_age_in_several_files(tmp_path):
    saved(tmp_path, "month;age;rate;n\n2021-01;old;10,5;1000\n2021-02;old;20;1000\n", "a.csv")
    saved(
        tmp_path,
        "month,age,rate,n\n2021-02,young,4,3000\n2021-03,old,30%,\n2021-03,young,8%,\n",
        "b.csv",
    )
    text = """[source.a]
        file = ["a.csv", "b.csv"]
        date = "month"
        sum_over = "age"
        cumulative = { coverage = "rate" }
        fixed = { eligible = "n" }
        percent = "coverage"
    """
    table = vaxdyn.prepare(saved(tmp_path, text, "r.toml")).campaign
    assert table["first_doses"].tolist() == [105, 200 + 120, 300 + 240]
    assert table["date"].dt.day.tolist() == [31, 28, 31]


def test_a_blank_category_does_not_shrink_a_cumulative_sum(tmp_path):
    rows = [f"2021-0{m},{age},{m * 100}" for m in range(1, 6) for age in "ab"]
    text = "month,age,n\n" + "\n".join(rows).replace("b,300", "b,").replace("b,500", "b,")
    saved(tmp_path, text, "a.csv")
    recipe = '[source.a]\nfile="a.csv"\ndate="month"\nsum_over="age"\ncumulative.first_doses="n"'
    campaign = load_campaign(saved(tmp_path, recipe, "r.toml"), reading=Reading(eligible=5000))
    assert campaign.regions[0].first_doses == pytest.approx([200, 400, 600, 800], abs=2)


def test_supply_stays_blank_beyond_its_source(recipe):
    edit(recipe, "end = 2021-01-31", "")
    result = vaxdyn.prepare(recipe)
    assert region(result, "South")["supply"].isna().tolist() == [False] * 4 + [True]
    assert (result.account["action"] == "left blank").sum() == 2


def test_the_command_writes_a_table_that_reads_like_the_recipe(recipe, cli, tmp_path):
    outcome = cli("prepare", recipe, "--out", "out/table.csv")
    assert outcome.status == 0 and "8 rows for 2 regions" in outcome.out
    assert (tmp_path / "out/table.account.csv").read_text().startswith("region,date,column,action")
    written, direct = contents(load_campaign("out/table.csv")), contents(load_campaign(recipe))
    assert written == direct


def test_the_command_does_not_overwrite_an_input(recipe, cli):
    before = recipe.with_name("doses.csv").read_bytes()
    outcome = cli("prepare", recipe, "--out", "doses.csv")
    assert outcome.status == 2 and "one of the recipe's inputs" in outcome.err
    assert recipe.with_name("doses.csv").read_bytes() == before


def test_a_cut_equals_files_that_end_there(recipe):
    edit(recipe.with_name("doses.csv"), "01-30,South,Given,12,100", "01-30,South,Given,12,-900")
    cut = contents(load_campaign(recipe, until="2021-01-26"))
    for name in ("doses", "stock", "epidemic"):
        table = pd.read_csv(path := recipe.with_name(f"{name}.csv"))
        table[table["Day"] <= "2021-01-26"].to_csv(path, index=False)
    assert cut == contents(load_campaign(recipe))


def test_a_region_without_a_population_is_left_out_with_a_hint(recipe):
    edit(recipe.with_name("people.csv"), "South", "Sud")
    result = vaxdyn.prepare(recipe)
    assert set(result.campaign["region"]) == {"North"}
    assert "South was left out" in result.run.warnings[0] and "[aliases]" in result.run.warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"doses.csv"', '"dose.csv"', "source.doses: no file 'dose.csv'"),
        ('"doses.csv"', '"a\\new.csv"', "in place of each backslash"),
        ('"First"', '"Frist"', "no column 'Frist'"),
        ('"given"', '"gven"', "Did you mean 'Given'"),
        ("min = 12", "min = 99", "meets the filter on 'Age'"),
        ('sum_over = "Age"', "", "line 4: a duplicate row for North, 2021-01-04.*sum_over"),
        ("sum_over", "sum_ovr", "Did you mean 'sum_over'"),
        ("{ cases =", "{ case =", "Did you mean 'cases'"),
        ("{ cases =", "{ first_doses =", "given in source.doses and again"),
        ("eligible =", "population =", "'eligible' is needed"),
        ("cumulative =", "fixed =", "cases changes over time"),
        ('"Isle"]', '"Isles"]', "Did you mean 'Isle'"),
        ("end =", 'regions = ["Nrth"]\nend =', "none of the recipe's regions"),
        ("end =", "start = 2022-01-01\nend =", "must come before end"),
        ("end =", 'values.supply = "open(1)"\nend =', "not plain arithmetic"),
        ("end =", 'values.supply = "supply + 1"\nend =', "depends on itself"),
    ],
)
def test_faults_in_a_recipe(recipe, old, new, message):
    edit(recipe, old, new)
    with pytest.raises(InputError, match=f"recipe.toml: .*{message}"):
        vaxdyn.prepare(recipe)


def test_an_ambiguous_file_is_settled_in_its_source(tmp_path):
    rows = "".join(f"01/{month:02}/2021,{'' if month == 3 else 50}\n" for month in range(1, 7))
    saved(tmp_path, "day,n\n" + rows, "a.csv")
    text = 'values.eligible = 999\n[source.a]\nfile = "a.csv"\ndate = "day"\nnew.first_doses = "n"'
    recipe = saved(tmp_path, text, "r.toml")
    with pytest.raises(InputError, match='date_order = "dmy" for 2021-02-01'):
        vaxdyn.prepare(recipe)
    edit(recipe, "new.", 'date_order = "dmy"\nnew.')
    assert vaxdyn.prepare(recipe).campaign["date"].dt.month.tolist() == [1, 2, 3, 4, 5, 6]
    edit(tmp_path / "a.csv", "04/2021,50", "04/2021,")
    assert "blank for 59 days" in vaxdyn.prepare(recipe).run.warnings[0]


def test_a_total_among_the_categories_is_not_added_in(recipe):
    edit(recipe, ", Age = { min = 12 }", "")
    edit(recipe.with_name("doses.csv"), "Given,5,", "Given,All ages,")
    with pytest.raises(InputError, match="count everyone twice"):
        vaxdyn.prepare(recipe)


def test_names_stay_text_through_files_and_results(tmp_path, open_report):
    rows = [(name, day, 10) for name in HOSTILE_NAMES for day in DAYS[::7]]
    pd.DataFrame(rows, columns=["r", "d", "n"]).to_parquet(tmp_path / "a.parquet")
    text = 'values.eligible=999\n[source.a]\nfile="a.parquet"\ndate="d"\nregion="r"\n'
    text += 'new.first_doses="n"'
    result = vaxdyn.prepare(saved(tmp_path, text, "r.toml"))
    table, _ = result.write(tmp_path / "table.csv")
    assert "\n=1+1" not in table.read_text()
    assert [series.region for series in load_campaign(table).regions] == sorted(HOSTILE_NAMES)
    loaded = vaxdyn.PrepareResult.load(result.save(tmp_path / "result"))
    assert "<b>x</b>" in open_report(tmp_path / "result/report.html").inner_text("body")
    pd.testing.assert_frame_equal(loaded.campaign, result.campaign)


@pytest.mark.parametrize(
    ("name", "regions"), [("owid", 51), ("italy", 21), ("nis", 51), ("nis-flu", 51)]
)
def test_built_in_recipes_from_an_edited_copy(name, regions, real_data, cli):
    assert cli("init", name).status == 0
    campaign = load_campaign(f"{name}.toml")
    assert len(campaign.regions) == regions and not campaign.unusable
    assert all(0.05 < series.coverage[-1] < 1 for series in campaign.regions)


def test_the_cdc_exports_give_the_authors_table(real_data):
    pairs = list(zip(load_campaign("cdc").regions, load_campaign("us-2021").regions, strict=True))
    assert all(a.eligible == b.eligible and a.refusers == b.refusers for a, b in pairs)

    def distances(name, weeks):
        ratios = [getattr(a, name)[:weeks] / getattr(b, name)[:weeks] for a, b in pairs]
        return np.abs(np.array(ratios) - 1)

    assert np.median(distances("first_doses", 46)) < 0.03
    assert np.median(distances("supply", 29)) < 0.03
    assert np.median(distances("cases", 46)) == 0
