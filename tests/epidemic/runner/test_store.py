import errno
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import pytest

import vaxdyn
from tests.epidemic.experiment.cases import PAIR, assert_same, contents, stored, written
from vaxdyn.epidemic.runner import identity, sharing

QUICK = ["experiment", "trial.toml", "--out", "out", "--no-report"]


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """A folder as an undisturbed command leaves it."""
    folder = tmp_path_factory.mktemp("whole")
    vaxdyn.experiment(written(folder), folder=folder / "out").save(folder / "out", report=False)
    return folder / "out"


@pytest.fixture
def out(tmp_path, whole):
    written(tmp_path)
    return shutil.copytree(whole, tmp_path / "out")


@pytest.fixture
def replicates_run(monkeypatch):
    seen, run = [], sharing.run_together

    def watched(variants, seed, replicate, advance):
        """Not the further runs without the nudge's earliest day, which have their own part."""
        seen.extend([replicate] * bool(variants[0].scenario.nudge_held_until()))
        return run(variants, seed, replicate, advance)

    monkeypatch.setattr(sharing, "run_together", watched)
    return seen


def test_only_missing_replicates_are_run(cli, out, whole, replicates_run):
    assert "Replicates: 8 of 8 are stored" in cli(*QUICK).err
    assert cli(*QUICK, "--replicates", 10).status == 0
    assert sorted(replicates_run) == [1, 1, 9, 10], "each command replays the first, as a check"
    assert_same(vaxdyn.ExperimentResult.load(out), vaxdyn.experiment("trial.toml", replicates=10))
    assert cli(*QUICK).status == 0
    assert len(stored(out)) == len(pd.concat(map(pd.read_parquet, stored(out)))) / 3 == 10
    assert contents(whole).items() <= contents(out).items()


@pytest.mark.parametrize(
    ("options", "text", "said"),
    [
        (["--seed", 1], PAIR, "with seed 0, not 1"),
        (["--agents", 2000], PAIR, "with population.agents 3000, not 2000"),
        (["--set", "transmission.windows=[]"], PAIR, "with other transmission.windows"),
        ([], PAIR.replace("120", "121"), "changed: brief"),
        ([], PAIR + '[[change]]\nname = "third"', "changed: third"),
    ],
)
@pytest.mark.parametrize("without", ["store", "run.json"])
def test_other_settings_are_refused_and_nothing_is_touched(cli, out, options, text, said, without):
    written(out.parent, text)
    (out / without).rename(out.parent / "gone")
    before = contents(out)
    outcome = cli(*QUICK, *options)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert said in outcome.err
    assert contents(out) == before


def test_comments_and_the_order_of_scenarios_are_no_change(cli, out, replicates_run):
    head, first, second = PAIR.split("[[change]]")
    written(out.parent, "[[change]]".join(["# A note\n" + head, second, first]))
    assert (cli(*QUICK).status, replicates_run) == (0, [1])
    assert_same(vaxdyn.ExperimentResult.load(out), vaxdyn.experiment("trial.toml"))


def test_saving_over_another_experiment_is_refused(out):
    other = vaxdyn.experiment(out.parent / "trial.toml", seed=4, replicates=1)
    with pytest.raises(vaxdyn.InputError, match="with seed 0, not 4"):
        other.save(out)


def test_a_later_release_with_the_same_engine_adds_to_the_store(cli, out, monkeypatch):
    monkeypatch.setattr(identity, "VERSION", "99.0")
    assert cli(*QUICK, "--replicates", 9).status == cli(*QUICK, "--replicates", 10).status == 0
    assert_same(vaxdyn.ExperimentResult.load(out), vaxdyn.experiment("trial.toml", replicates=10))


def test_an_engine_that_differs_only_beyond_the_trial_run_is_refused(cli, out, monkeypatch):
    build, before = sharing.build_population, contents(out)
    monkeypatch.setattr(sharing, "build_population", lambda one, _, number: build(one, 77, number))
    outcome = cli(*QUICK, "--replicates", 10)
    assert outcome.status == 2 and "made by another engine" in outcome.err
    assert contents(out) == before


def test_another_engine_is_refused(cli, out, monkeypatch):
    # The same version numbers, but other draws.
    run = identity.run_replicate
    monkeypatch.setattr(identity, "run_replicate", lambda scenario, _, n: run(scenario, 77, n))
    monkeypatch.setattr(identity, "engine_signature", identity.engine_signature.__wrapped__)
    assert "made by another engine" in cli(*QUICK).err


def test_damaged_files_are_made_again_and_foreign_ones_refused(cli, out, whole, replicates_run):
    first, second, third, fourth, *_ = stored(out)
    first.write_bytes(first.read_bytes()[:500])
    second.write_bytes(b"")
    flipped = bytearray(third.read_bytes())
    flipped[len(flipped) // 4] ^= 1
    third.write_bytes(flipped)
    fourth.unlink()
    fourth.with_name(".00004.parquet.0a1b2c3d.partial").write_bytes(b"PAR1")
    assert cli(*QUICK).err.count("is damaged") == 3
    assert sorted(replicates_run) == [1, 2, 3, 4, 5]
    assert contents(out) == contents(whole)
    shutil.copy(first, second)
    assert "00002.parquet: belongs to another experiment, or has been renamed" in cli(*QUICK).err
    first.with_name("settings.json").write_text("[]")
    assert "settings.json: missing or damaged" in cli(*QUICK).err


@pytest.mark.parametrize("room", [0, 4, 11], ids=["at once", "among replicates", "among tables"])
def test_a_full_disk_gets_one_message_and_loses_nothing(cli, tmp_path, whole, monkeypatch, room):
    written(tmp_path)
    write, writes = Path.write_bytes, iter(range(99))

    def filling_up(path, content):
        if next(writes) < room:
            return write(path, content)
        write(path, content[: len(content) // 2])
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", filling_up)
        outcome = cli(*QUICK, "--quiet")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert os.strerror(errno.ENOSPC) in outcome.err and "Free some space" in outcome.err
    assert len(stored(tmp_path / "out")) == min(max(room - 1, 0), 8)
    assert contents(tmp_path / "out").items() < contents(whole).items()
    assert cli(*QUICK).status == 0
    assert contents(tmp_path / "out") == contents(whole)


def test_a_command_killed_while_it_saved_can_be_run_again(cli, out, whole):
    stage = out / ".result.0a1b2c3d.partial"
    stage.mkdir()
    for name in ("run.json", "totals.csv"):
        (out / name).rename(stage / name)
    (out / "notes.txt").write_text("mine")
    assert cli(*QUICK).status == 0
    assert contents(out) == contents(whole) | {Path("notes.txt"): b"mine"}


def test_ctrl_c_keeps_what_has_finished(cli, tmp_path, monkeypatch):
    written(tmp_path)
    run = sharing.run_together

    def interrupted(variants, seed, replicate, advance):
        if replicate == 5:
            raise KeyboardInterrupt
        return run(variants, seed, replicate, advance)

    monkeypatch.setattr(sharing, "run_together", interrupted)
    outcome = cli(*QUICK, "--workers", 1)
    assert outcome.status == 130 and "Run this again to resume" in outcome.err
    assert len(stored(tmp_path / "out")) >= 3


def test_a_second_command_is_refused_and_a_killed_one_resumes(cli, tmp_path, replicates_run):
    written(tmp_path)
    out, deadline = tmp_path / "out", time.monotonic() + 300
    line = [sys.executable, "-m", "vaxdyn", *QUICK, "--quiet", "--replicates", "10000"]
    with subprocess.Popen([*line, "--workers", "1"], cwd=tmp_path) as command:
        try:
            while len(stored(out)) < 3:
                assert command.poll() is None and time.monotonic() < deadline
                time.sleep(0.02)
            second = cli(*QUICK)
        finally:
            command.kill()
    assert second.status == 2 and "another experiment is running in it" in second.err

    kept = {int(path.stem) for path in stored(out)}
    count = max(kept) + 2
    assert cli(*QUICK, "--replicates", count).status == 0
    assert sorted([*kept, *replicates_run]) == sorted([min(kept), *range(1, count + 1)])
    assert cli(*QUICK, "--replicates", count, "--out", "undisturbed").status == 0
    assert contents(out) == contents(tmp_path / "undisturbed")
