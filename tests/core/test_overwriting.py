"""Nothing replaces its own input or a file that the user has edited."""

import json
import os
import shutil
import time
from pathlib import Path

import pytest

import vaxdyn
from tests.core.test_results import Sample, contents, sample
from vaxdyn import InputError
from vaxdyn.core.outputs import write_outputs

RELEASED = Path(__file__).parents[1] / "released" / "format-1"
SMALL = ["--agents", 500, "--replicates", 1, "--no-report", "--quiet"]


def append(path, text="# mine\n"):
    path.write_text(path.read_text() + text)


@pytest.fixture(scope="module")
def simulated():
    return vaxdyn.simulate(agents=500, replicates=1)


@pytest.fixture
def out(tmp_path, simulated):
    return simulated.save(tmp_path / "out", report=False)


@pytest.fixture
def no_work(monkeypatch):
    """Fails a test whose command gets as far as simulating."""
    from vaxdyn.epidemic.engine.simulation import Simulation

    monkeypatch.setattr(Simulation, "advance", lambda *_, **__: pytest.fail("work began"))


@pytest.mark.parametrize("name", ["scenario.toml", "totals.csv", "run.json"])
def test_an_edited_file_is_refused_before_any_work(cli, out, no_work, name):
    (out / name).write_text((out / name).read_text().replace("seed", "Seed").replace("5", "6"))
    before = contents(out)
    outcome = cli("simulate", *SMALL, "--out", out)
    assert outcome.status == 2
    assert f"{name}: has been edited" in outcome.err
    assert contents(out) == before


@pytest.mark.parametrize(
    "given", ["out/scenario.toml", "extending.toml", "out/../out/scenario.toml"]
)
def test_an_input_is_refused_before_any_work(cli, out, no_work, given):
    Path("extending.toml").write_text('extends = "out/scenario.toml"')
    before = contents(out)
    outcome = cli("simulate", given, *SMALL, "--set", "disease.admission_scale=2", "--out", "out")
    assert "scenario.toml: is an input of this run" in outcome.err
    assert contents(out) == before


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("calibrate", "targets.csv"),
        ("calibrate", "scenario.toml"),
        ("plan", "scenario.toml"),
        ("experiment", "reference.toml"),
        ("simulate", "report.html"),
    ],
)
def test_a_users_file_in_the_way_is_refused_before_any_work(cli, no_work, command, name):
    Path(name).write_text("mine")
    assert f"{name}: exists, and is not part" in cli(command, "--out", ".").err
    assert Path(name).read_text() == "mine"


def test_a_copy_of_a_results_file_is_a_fine_input_and_a_command_can_be_repeated(cli, out):
    shutil.copy(out / "scenario.toml", "scenario.toml")
    line = ["simulate", "scenario.toml", *SMALL, "--set", "disease.admission_scale=2", "--out", out]
    assert [cli(*line).status, cli(*line).status] == [0, 0]
    assert vaxdyn.SimulationResult.load(out).scenario.disease.admission_scale == 2


@pytest.mark.parametrize("extends", [False, True])
def test_save_keeps_both_its_input_and_the_new_result(out, extends):
    given, before = out / "scenario.toml", contents(out)
    if extends:
        given = out.parent / "scenario.toml"
        given.write_text('extends = "out/scenario.toml"')
    result = vaxdyn.simulate(given, replicates=1, overrides={"disease.admission_scale": 2})
    with pytest.raises(InputError, match=r"is an input of this run.*The new result is in"):
        result.save(out, report=False)
    assert before.items() < contents(out).items()
    kept = vaxdyn.SimulationResult.load(next(out.glob("result-*")))
    assert kept.scenario.disease.admission_scale == 2


def test_save_keeps_both_an_edit_and_the_new_result(tmp_path):
    append(sample(1).save(tmp_path, report=False) / "second.csv", "5\n")
    with pytest.raises(InputError, match=r"second\.csv: has been edited"):
        sample(2).save(tmp_path, report=False)
    assert list(Sample.load(tmp_path).second.value) == [1, 5]
    assert list(Sample.load(next(tmp_path.glob("result-*"))).second.value) == [2]
    (tmp_path / "second.csv").rename(tmp_path / "mine.csv")
    assert Sample.load(sample(3).save(tmp_path, report=False)).second.value[0] == 3


def test_a_checkout_with_other_line_ends_is_no_edit(tmp_path):
    for path, content in contents(sample(1).save(tmp_path, report=False)).items():
        path.write_bytes(content.replace(b"\n", b"\r\n"))
    assert Sample.load(sample(2).save(tmp_path, report=False)).first.value[0] == 2


def test_a_record_cannot_claim_a_file_outside_its_folder(tmp_path):
    record = sample().save(tmp_path / "out", report=False) / "run.json"
    (tmp_path / "outside.txt").write_text("mine")
    values = json.loads(record.read_text())
    del values["hashes"]
    record.write_text(json.dumps(values | {"files": [*values["files"], "../outside.txt"]}))
    sample(2).save(tmp_path / "out", report=False)
    assert (tmp_path / "outside.txt").read_text() == "mine"


def test_a_folder_without_hashes_loses_no_edit(cli):
    out = shutil.copytree(RELEASED / "simulate", Path("out"), copy_function=shutil.copyfile)
    out.chmod(0o755)
    append(out / "scenario.toml")
    now = time.time()
    for path in out.iterdir():
        os.utime(path, (now, now + 60 * (path.name == "scenario.toml")))
    assert "scenario.toml: has been edited" in cli("simulate", *SMALL, "--out", out).err

    # A copy of the folder has lost the times, and so the sign of the edit.
    os.utime(out / "scenario.toml", (now, now))
    assert [cli("simulate", *SMALL, "--out", out).status for _ in range(2)] == [0, 0]
    [earlier] = out.glob("earlier-*")
    assert (earlier / "scenario.toml").read_text().endswith("# mine\n")
    assert vaxdyn.SimulationResult.load(earlier).summary()


def test_prepare_replaces_only_what_it_wrote(cli):
    line, table = ["prepare", RELEASED / "recipe.toml"], Path("campaign.csv")
    assert [cli(*line).status, cli(*line, "--set", "values.refusers=0.25").status] == [0, 0]
    assert "0.25" in table.read_text()
    append(table)
    before = contents(Path())
    assert "campaign.csv: has been edited" in cli(*line).err
    assert contents(Path()) == before
    Path("mine.csv").write_text("a,b\n")
    assert cli(*line, "--out", "mine.csv").status == 2
    assert Path("mine.csv").read_text() == "a,b\n"


def test_an_equation_replaces_only_an_equation(cli):
    assert [cli("groups", "equation", n, "--out", ".").status for n in (1, 2)] == [0, 0]
    append(Path("equation.txt"))
    assert cli("groups", "equation", 1, "--out", ".").status == 2


def test_files_without_hashes_are_copied_and_scratch_is_cleared(tmp_path):
    table, account = tmp_path / "a.csv", tmp_path / "a.account.csv"
    for path in (table, account, tmp_path / ".a.csv.0a1b2c3d.partial"):
        path.write_text("old")
    write_outputs({table: b"new", account: b"new too"})
    assert table.read_text() == "new"
    assert [path.read_text() for path in tmp_path.glob("*.earlier-*.csv")] == ["old", "old"]
    assert not list(tmp_path.glob(".*.partial"))
