"""Each flag of ``plan`` changes its runs."""

import pytest

import vaxdyn
from tests.epidemic.cases import busy

USUAL = ["plan", "busy.toml", "--replicates", 2, "--step-days", 14, "--no-report"]


@pytest.mark.parametrize(
    "flags",
    [
        ["--campaign", "access=3"],
        ["--goal", "infections"],
        ["--reach", "90%"],
        ["--length-days", 7],
        ["--ages", "65+"],
        ["--first-start", "2021-01-15"],
        ["--last-start", "2021-01-20"],
        ["--step-days", 7],
        ["--signal-level", 1_500],
        ["--lead-days", 3],
        ["--own-second-dose"],
        ["--replicates", 3],
        ["--agents", 1_200],
        ["--seed", 1],
        ["--robustness"],
    ],
    ids=lambda flags: flags[0],
)
def test_a_flag_changes_the_tables(cli, flags):
    busy(1_000).save("busy.toml")
    results = []
    for out, more in {"usual": [], "changed": flags}.items():
        assert cli(*USUAL, "--no-robustness", *more, "--out", out).status == 0
        results.append(vaxdyn.PlanResult.load(out))
    usual, changed = results
    assert not (
        usual.replicates.equals(changed.replicates) and usual.rankings.equals(changed.rankings)
    )


def test_a_name_that_is_given_twice_is_pointed_out(cli):
    busy(500).save("busy.toml")
    twice = ["--campaign", "access=2", "--campaign", "access=5", "--no-robustness"]
    outcome = cli(*USUAL, *twice, "--set", "vaccination.waning=protection_halves")
    assert "--campaign gives access twice. Only 5 counts." in outcome.err
    assert "protection halves every 25 days" in set(
        vaxdyn.PlanResult.load("results/plan").inputs["value"]
    )
