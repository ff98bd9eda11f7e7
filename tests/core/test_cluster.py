import os
import signal
import socket
import subprocess
import sys
import time

import pandas as pd
import pytest

import vaxdyn
from tests.cluster import running_cluster
from vaxdyn.core import cluster as cluster_module
from vaxdyn.core.cluster import running_on
from vaxdyn.core.parallel import as_finished, parallel_map


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running_cluster(tmp_path_factory.mktemp("cluster")) as started:
        yield started


def test_work_runs_in_the_workers_and_errors_come_back(cluster):
    with running_on(cluster.address):
        owners = parallel_map(lambda _: os.getpid(), range(20), workers=None, label="")
    assert set(owners) <= {worker.pid for worker in cluster.workers}
    with pytest.raises(ValueError, match="invalid literal"), running_on(cluster.address):
        parallel_map(int, ["x"], workers=None, label="")


def test_fits_and_studies_are_the_same_on_a_cluster(cluster):
    from distributed import Client

    options = {"regions": ["Coast", "Delta"], "bootstrap": 300}
    here, there = vaxdyn.fit(**options), vaxdyn.fit(**options, scheduler=cluster.address)
    pd.testing.assert_frame_equal(here.refits, there.refits, check_exact=True)
    options |= {"bootstrap": 0, "variants": "sigma-free"}
    with Client(cluster.address, set_as_default=False) as client:
        there = vaxdyn.study(**options, scheduler=client)
        assert client.status == "running"
    pd.testing.assert_frame_equal(
        vaxdyn.study(**options).variants, there.variants, check_exact=True
    )


def test_workers_with_another_version_are_refused(cluster, monkeypatch):
    monkeypatch.setattr(cluster_module, "VERSION", "0.0.0")
    with pytest.raises(vaxdyn.InputError, match="same version"), running_on(cluster.address):
        parallel_map(abs, [1], workers=None, label="")


def test_a_scheduler_that_does_not_answer_gets_one_message(cli, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster_module, "SECONDS_TO_CONNECT", 0.5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        outcome = cli("fit", "--quiet", "--scheduler", f"tcp://127.0.0.1:{closed.getsockname()[1]}")
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "No Dask scheduler answers" in outcome.err


def test_a_scheduler_lost_midway_gets_one_message(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "SECONDS_TO_CONNECT", 3)
    with (
        running_cluster(tmp_path, workers=1) as doomed,
        pytest.raises(vaxdyn.VaxdynError, match="Lost the scheduler"),
        running_on(doomed.address),
    ):
        for _ in as_finished(time.sleep, [0.1] * 200, workers=None, label=""):
            doomed.scheduler.kill()


def test_the_terminal_shows_nothing_of_a_lost_scheduler_but_the_message(tmp_path):
    """In a process of its own, since pytest would swallow Dask's logs."""
    with running_cluster(tmp_path, workers=0) as doomed:
        line = [sys.executable, "-m", "vaxdyn", "fit", "--scheduler", doomed.address]
        with subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.PIPE, text=True) as command:
            assert any("Waiting for a worker" in text for text in command.stderr)
            doomed.scheduler.kill()
            (message,) = command.stderr.read().splitlines()
    assert command.returncode == 2
    assert message.startswith("Error: Lost the scheduler")


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_a_scheduler_that_falls_silent_is_given_up(tmp_path, monkeypatch):
    for name in ("SECONDS_TO_CONNECT", "SECONDS_TO_ANSWER"):
        monkeypatch.setattr(cluster_module, name, 2)
    monkeypatch.setattr(cluster_module, "SECONDS_BETWEEN_CHECKS", 0)
    with (
        running_cluster(tmp_path, workers=0) as frozen,
        pytest.raises(vaxdyn.VaxdynError, match="Lost the scheduler"),
        running_on(frozen.address),
    ):
        frozen.scheduler.send_signal(signal.SIGSTOP)
        parallel_map(abs, [1], workers=None, label="")


@pytest.mark.parametrize("role", ["scheduler", "worker"])
def test_a_part_without_vaxdyn_is_named_and_survives(tmp_path, role):
    with running_cluster(tmp_path, workers=int(role == "worker"), without_vaxdyn=role) as bare:
        expected = f"{role} at {bare.address} has no vaxdyn"
        with pytest.raises(vaxdyn.InputError, match=expected), running_on(bare.address):
            parallel_map(abs, [1], workers=None, label="")
        assert all(process.poll() is None for process in [bare.scheduler, *bare.workers])


@pytest.mark.parametrize(
    ("settings", "scheme", "words"),
    [
        ({}, "tls", "needs TLS certificates"),
        ({"tls.ca-file": "absent.pem", "tls.client.cert": "absent.pem"}, "tls", "No such file"),
        ({"require-encryption": True}, "tcp", "require encryption"),
    ],
)
def test_tls_that_is_not_set_up_gets_one_message(cli, cluster, settings, scheme, words):
    import dask.config

    with dask.config.set({f"distributed.comm.{key}": value for key, value in settings.items()}):
        outcome = cli("fit", "--quiet", "--scheduler", cluster.address.replace("tcp", scheme))
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert words in outcome.err
