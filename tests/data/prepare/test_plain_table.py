"""``vaxdyn prepare`` on a table without a recipe."""

import tomllib
from pathlib import Path

import pandas as pd
import pytest

import vaxdyn
from tests.data.samples import contents, weekly
from vaxdyn.data.load import load_campaign

NEW = [300, 500, 400, 350, 200, 120]


@pytest.fixture
def export(cli):
    rows = [
        (county, f"{day:%d %b %Y}", kind, age, new * size, 10_000 * size + len(age), 'a "b"')
        for size, county in enumerate(["Adams", "Brown"], 1)
        for day, new in zip(pd.date_range("2022-10-02", periods=6, freq="7D"), NEW, strict=True)
        for kind in ("Administered", "Booked")
        for age in ("18-64", "65+")
    ]
    headings = ["County", "Week ending", "Status", "Age group", "Dose 1", "People", "Remark"]
    pd.DataFrame(rows, columns=headings).to_csv("export.csv", index=False)
    return Path("export.csv")


def test_it_shows_how_the_table_was_read_and_writes_a_recipe(export, cli):
    outcome = cli("prepare", export, "--out", "out/table.csv")
    assert outcome.status == 0
    for words in (
        "'Dose 1' was taken for new_first_doses",
        "'Administered' was kept, not 'Booked'",
        "48 rows, with a row for each region, date and category",
        "6 dates, weekly, from 2022-10-02 to 2022-11-06",
        "Not used: 'Remark'",
        "Added up 2 categories of 'Age group'",
    ):
        assert words in outcome.out
    brown = load_campaign("out/table.csv").regions[1]
    assert (brown.first_doses[-1], brown.eligible) == (4 * sum(NEW), 40_008)
    assert contents(load_campaign("out/table.toml")) == contents(load_campaign("out/table.csv"))
    recipe = tomllib.loads(Path("out/table.toml").read_text())
    assert recipe["source"]["doses"]["file"] == "../export.csv"


def test_the_recipe_reads_a_campaign_table_as_fit_does(cli):
    weekly().to_csv("a.csv", index=False, sep=";", decimal=",")
    assert cli("prepare", "a.csv", "--decimal", "comma", "--out", "a.toml").status == 0
    assert contents(load_campaign("a.toml")) == contents(load_campaign("a.csv"))
    assert not list(Path().glob("*.account.csv"))


def test_neither_the_input_nor_an_edited_recipe_is_replaced(export, cli):
    before = export.read_bytes()
    assert cli("prepare", export, "--out", export).status == 2 and export.read_bytes() == before
    assert cli("prepare", export).status == 0
    assert cli("prepare", export, "--where", "Status=Booked").status == 0
    recipe = Path("campaign.toml")
    recipe.write_text(edited := recipe.read_text().replace('"Booked"', '"Administered"'))
    outcome = cli("prepare", export)
    assert outcome.status == 2 and "has been edited" in outcome.err
    assert cli("prepare", recipe).status == 0 and recipe.read_text() == edited


def test_a_table_without_people_gets_a_recipe_to_finish(export, cli):
    pd.read_csv(export).drop(columns="People").to_csv(export, index=False)
    outcome = cli("prepare", export)
    assert outcome.status == 2 and "begun in campaign.toml" in outcome.err
    assert not Path("campaign.csv").exists()
    text = Path("campaign.toml").read_text()
    Path("campaign.toml").write_text(text.replace("# [values]\n# ", "[values]\n"))
    assert load_campaign("campaign.toml").regions[0].first_doses[-1] == 2 * sum(NEW)


def test_shapes_are_guessed():
    days = pd.date_range("2022-10-02", periods=3, freq="7D")
    reading = vaxdyn.Reading(eligible=1000)
    wide = pd.DataFrame({"Tag": days, "Ost": [10, 30, 45], "West": [5, 9, 20]})
    assert vaxdyn.prepare(wide, reading=reading).campaign["first_doses"].tolist()[2:4] == [45, 5]
    two_rows = pd.concat({"Dose 1": wide.set_index("Tag"), "Dose 2": wide.set_index("Tag")}, axis=1)
    two_rows = two_rows.rename(columns={"Ost": "East area"})
    assert set(vaxdyn.prepare(two_rows, reading=reading).campaign["region"]) == {
        "East area",
        "West",
    }
    registry = pd.DataFrame({"Patient ID": [1, 2, 1, 3], "Given on": days[[0, 0, 1, 2]]})
    assert vaxdyn.prepare(registry, reading=reading).campaign["first_doses"].tolist() == [2, 2, 3]


def test_the_report_shows_the_reading(export, tmp_path, open_report):
    folder = vaxdyn.prepare(export).save(tmp_path / "result")
    assert "'People' was taken for eligible" in open_report(folder / "report.html").inner_text(
        "body"
    )
    assert "Guesses to check" in vaxdyn.PrepareResult.load(folder).summary()
