"""A real Dask scheduler and workers, as separate processes on loopback."""

import json
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass

import pytest

HIDE_VAXDYN = """
import sys
class Hider:
    def find_spec(name, *_):
        if name == "vaxdyn":
            raise ModuleNotFoundError("No module named 'vaxdyn'", name=name)
sys.meta_path.insert(0, Hider)
"""


@dataclass
class Cluster:
    address: str
    scheduler: subprocess.Popen
    workers: list[subprocess.Popen]


@contextmanager
def running_cluster(folder, workers=2, without_vaxdyn=None):
    """``without_vaxdyn`` is the role, "scheduler" or "worker", that cannot import it."""
    distributed = pytest.importorskip("distributed")
    processes = []

    def start(role, *options):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        code = HIDE_VAXDYN * (role == without_vaxdyn)
        code += f"from distributed.cli.dask_{role} import main; main()"
        line = [sys.executable, "-c", code, *local, *options]
        processes.append(subprocess.Popen(line, cwd=folder, stderr=subprocess.DEVNULL))

    try:
        card, deadline = folder / "scheduler.json", time.monotonic() + 120
        start("scheduler", "--port", "0", "--scheduler-file", card.name)
        while not (card.exists() and card.read_text().endswith("}")):
            assert processes[0].poll() is None and time.monotonic() < deadline
            time.sleep(0.1)
        address = json.loads(card.read_text())["address"]
        for _ in range(workers):
            start("worker", "--no-nanny", "--nthreads", "1", "--local-directory", ".", address)
        if workers:
            with distributed.Client(address, set_as_default=False) as client:
                client.wait_for_workers(workers, timeout=120)
        yield Cluster(address, processes[0], processes[1:])
    finally:
        for process in processes:
            process.kill()
            process.wait()
