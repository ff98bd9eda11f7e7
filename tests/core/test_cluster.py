import os
import socket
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
