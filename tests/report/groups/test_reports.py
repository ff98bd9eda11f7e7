import pandas as pd
import pytest

from tests.groups.campaigns import ONE_GROUP, campaign, weekly_doses
from tests.groups.twin import model
from vaxdyn import groups
from vaxdyn.data.campaign import SIMULATED
from vaxdyn.report.groups.shared import shortened

ODD_NAME = "=_<b>$x$ & 老"


@pytest.mark.parametrize(
    ("arguments", "result", "table", "columns"),
    [
        ("simulate rollout --every 3", "SimulateResult", "coverage", "time coverage"),
        (
            "identify seniors --no-ordering --no-signs --population 1e4",
            "IdentifyResult",
            "identifiability",
            "quantity structural practical reason",
        ),
        ("recover rollout --ordering", "RecoverResult", "recovered", "quantity true recovered"),
        (
            "montecarlo seniors --replicates 4 --no-ordering --protocol paper",
            "MonteCarloResult",
            "estimates",
            "protocol noise ordering quantity true mean cv",
        ),
        (
            "fit seniors example --region Coast --region Delta --break 2021-07-04 --bootstrap 4",
            "FitResult",
            "estimates",
            "region quantity estimate low high practical",
        ),
    ],
)
def test_each_command_saves_a_result_that_loads_and_a_report_that_opens(
    cli, open_report, tmp_path, arguments, result, table, columns
):
    outcome = cli("groups", *arguments.split(), "--out", "out")
    assert outcome.status == 0
    header = pd.read_csv(tmp_path / "out" / f"{table}.csv").columns.tolist()
    assert header[: len(columns.split())] == columns.split()
    loaded = getattr(groups, result).load(tmp_path / "out")
    assert loaded.summary() + "\n" == outcome.out
    page = open_report(tmp_path / "out" / "report.html", width=390)
    assert page.locator("img").count() >= 1
    assert (SIMULATED in page.inner_text("body")) == (result == "FitResult")


def test_a_groups_name_stays_text(tmp_path):
    settings = model(("r", 0.5, [1]), ("i", 0.5, [0.5]))
    result = groups.simulate(
        settings, overrides={"group.2.name": "_" + ODD_NAME, "group.1.name": ODD_NAME}
    )
    folder = result.save(tmp_path / "out")
    assert "<b>" not in (folder / "report.html").read_text(encoding="utf-8")
    assert (folder / "figures" / "coverage.svg").read_text(encoding="utf-8").count(
        "$x$ &amp; 老"
    ) == 2
    assert groups.SimulateResult.load(folder).final["group"][0] == ODD_NAME


def test_a_control_character_in_a_regions_name_does_not_spoil_its_figure():
    assert shortened("a\x07b\nc") == "a b c"


def test_results_with_little_in_them_still_draw():
    standstill, lone = model(("i", 1, [1])), model(("r", 1, [1]))
    table = campaign(weekly_doses(ONE_GROUP))
    results = [
        groups.identify(standstill),
        groups.montecarlo(lone, replicates=2, protocol="paper"),
        groups.fit(lone, table, bootstrap=0),
    ]
    for result in results:
        assert result.summary()
        assert result.plot().axes
