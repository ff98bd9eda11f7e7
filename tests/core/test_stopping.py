"""However a save is stopped, the tables are kept or the next save clears up."""

import itertools
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import vaxdyn
from tests.core.test_results import Sample, sample
from vaxdyn.core import tables
from vaxdyn.report import registry

posix = pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals, pipes or locks")
QUICK = ["groups", "simulate", "seniors", "--out", "out"]


def contents(folder):
    """With the folders, so that an empty or hidden one shows."""
    return {p.relative_to(folder): p.is_file() and p.read_bytes() for p in folder.rglob("*")}


@pytest.fixture
def quick_report(monkeypatch):
    def write(result, folder):
        (folder / "figures").mkdir()
        value = result.first.value[0]
        (folder / "figures" / f"{value}.svg").write_text("a figure")
        (folder / "report.html").write_text(f"{value}")

    monkeypatch.setattr(registry, "write", write)


def snapshots_of_a_save(result, folder, monkeypatch):
    """The folder as a kill would leave it, after each change that the save makes."""
    taken = []

    def watched(change):
        def wrapper(*arguments, **options):
            try:
                return change(*arguments, **options)
            finally:
                taken.append(shutil.copytree(folder, folder.with_name(f"killed-{len(taken)}")))

        return wrapper

    with monkeypatch.context() as patch:
        for name in ("replace", "write_bytes", "write_text", "mkdir"):
            patch.setattr(Path, name, watched(getattr(Path, name)))
        patch.setattr(os, "unlink", watched(os.unlink))
        result.save(folder)
    return taken


@pytest.mark.parametrize("earlier", [False, True])
def test_after_a_kill_at_any_moment_the_next_save_is_whole(
    tmp_path, monkeypatch, quick_report, earlier
):
    out = tmp_path / "out"
    (out / "store").mkdir(parents=True)
    for name in ("notes.txt", "store/.00001.parquet.0a1b2c3d.partial"):
        (out / name).write_text("not the save's")
    whole = contents(sample(3).save(shutil.copytree(out, tmp_path / "whole")))
    if earlier:
        sample(1).save(out)

    loaded = []
    for killed in snapshots_of_a_save(sample(2), out, monkeypatch):
        if (killed / "run.json").exists():
            result = Sample.load(killed)
            loaded.append(value := result.run.settings["value"])
            assert result.first.value[0] == result.second.value[0] == value
            assert all(page.read_text() == f"{value:.0f}" for page in killed.glob("report.html"))
        else:
            assert 2 not in loaded, "the new tables were taken away again"
        assert contents(sample(3).save(killed)) == whole
    assert set(loaded) == ({1, 2} if earlier else {2})


def test_an_interrupt_just_after_any_move_leaves_one_whole_result(tmp_path, monkeypatch):
    before, replace = contents(sample(1).save(tmp_path, report=False)), Path.replace
    for moment in range(6):
        moves = itertools.count()

        def interrupted(source, target, moves=moves, moment=moment):
            replace(source, target)
            if next(moves) == moment:
                raise KeyboardInterrupt

        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Path, "replace", interrupted)
            sample(2).save(tmp_path, report=False)
        assert contents(tmp_path) == before


@posix
def test_saves_to_one_folder_take_turns(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda value: sample(value).save(tmp_path, report=False), range(40)))
    result = Sample.load(tmp_path)
    assert result.first.value[0] == result.second.value[0] == result.run.settings["value"]
    assert len(contents(tmp_path)) == 3


def test_a_failure_while_drawing_keeps_the_tables_and_no_stale_report(
    tmp_path, monkeypatch, quick_report
):
    sample(1).save(tmp_path / "out")
    monkeypatch.setattr(registry, "write", lambda *_: 1 / 0)
    with pytest.raises(vaxdyn.VaxdynError, match=r"ZeroDivisionError.*tables are saved in .*out"):
        sample(2).save(tmp_path / "out")
    assert contents(tmp_path / "out") == contents(sample(2).save(tmp_path / "b", report=False))


def test_a_users_figure_costs_only_the_report(tmp_path, quick_report):
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures/2.svg").write_text("mine")
    with pytest.raises(vaxdyn.InputError, match=r"2\.svg: exists.*tables are saved"):
        sample(2).save(tmp_path)
    assert (tmp_path / "figures/2.svg").read_text() == "mine"
    assert Sample.load(tmp_path).first.value[0] == 2


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("during", ["tables", "figures"])
def test_a_signal_keeps_the_tables_and_says_where(cli, monkeypatch, number, during):
    assert cli(*QUICK, "--no-report").status == 0
    whole = contents(Path("out"))
    shutil.rmtree("out")
    module, name = (tables, "to_csv") if during == "tables" else (registry, "write")
    original, calls = getattr(module, name), itertools.count()

    def signalled(*arguments):
        if next(calls) == 0:
            signal.raise_signal(number)
        return original(*arguments)

    monkeypatch.setattr(module, name, signalled)
    # A shell makes its background jobs ignore Ctrl-C.
    usual = signal.signal(number, signal.default_int_handler)
    try:
        outcome = cli(*QUICK, "--quiet")
    finally:
        signal.signal(number, usual)
    assert outcome.status == 128 + number
    assert "The tables are saved in out" in outcome.err
    assert contents(Path("out")) == whole


@posix
def test_a_command_killed_while_drawing_has_left_its_tables(cli):
    line, deadline = [sys.executable, "-m", "vaxdyn", *QUICK], time.monotonic() + 300
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) as command:
        while not list(Path().glob("out/.result.*/figures")):
            assert command.poll() is None and time.monotonic() < deadline
            time.sleep(0.005)
        command.kill()
        assert b"Saved the tables in out" in command.stderr.read()
    assert vaxdyn.groups.SimulateResult.load("out").summary()
    assert cli(*QUICK, "--no-report").status == 0
    assert not list(Path("out").glob(".*"))


@posix
@pytest.mark.parametrize(
    ("arguments", "closed", "status"),
    [
        (["--help"], ["stdout"], 0),
        (["init"], ["stdout"], 0),
        (["init", "nothing"], ["stderr"], 2),
        ([*QUICK, "--no-report"], ["stdout", "stderr"], 0),
    ],
)
def test_a_closed_pipe_ends_quietly(tmp_path, arguments, closed, status):
    reader, writer = os.pipe()
    os.close(reader)
    streams = {name: writer if name in closed else subprocess.PIPE for name in ("stdout", "stderr")}
    done = subprocess.run([sys.executable, "-m", "vaxdyn", *arguments], cwd=tmp_path, **streams)
    os.close(writer)
    assert (done.returncode, done.stdout or b"", done.stderr or b"") == (status, b"", b"")
    assert (tmp_path / "out/run.json").exists() == ("--out" in arguments)
