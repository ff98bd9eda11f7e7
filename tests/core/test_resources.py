"""Limits, read from a made-up /proc and made-up cgroups."""

import os
from types import SimpleNamespace

import psutil
import pytest

from vaxdyn.core import resources
from vaxdyn.core.parallel import worker_count

GB = 2**30
OWN_MEMORY = GB // 4


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """It has 64 cores and 100 GB free. Call it with the files to write."""
    for name in [name for name in os.environ if name.startswith("SLURM_")]:
        monkeypatch.delenv(name)
    monkeypatch.setattr(resources, "PROCESS_FOLDER", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=100 * GB))
    memory = SimpleNamespace(rss=OWN_MEMORY, vms=GB)
    monkeypatch.setattr(psutil.Process, "memory_info", lambda _: memory)
    monkeypatch.setattr(psutil.Process, "rlimit", lambda *_: (-1, -1), raising=False)

    def limits(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n".replace("HERE", str(tmp_path)))
        return worker_count(None), resources.available_bytes() / GB

    return limits


def test_without_cgroups_the_machine_is_the_limit(machine):
    assert machine({}) == (64, 100)


def test_the_tightest_of_nested_version_2_cgroups_holds(machine):
    assert machine(
        {
            "cgroup": "0::/slurm/job:7/task",
            "mountinfo": "30 23 0:26 / HERE/v2 rw shared:4 - cgroup2 cgroup2 rw,nsdelegate",
            "v2/slurm/memory.max": 50 * GB,
            "v2/slurm/cpu.max": "250000 100000",
            "v2/slurm/job:7/memory.max": 8 * GB,
            "v2/slurm/job:7/memory.stat": f"anon {2 * GB}\nfile {5 * GB}",
            "v2/slurm/job:7/task/memory.max": "max",
            "v2/slurm/job:7/task/cpu.max": "max 100000",
            "v2/other/memory.max": GB,
        }
    ) == (3, 6)


@pytest.mark.parametrize(("root", "job"), [("/", "docker/ab/job"), ("/docker/ab", "job")])
def test_version_1_cgroups_hold_on_a_host_and_in_a_container(machine, root, job):
    assert machine(
        {
            "cgroup": "5:memory:/docker/ab/job/step\n3:cpu,cpuacct:/docker/ab/job\n2:cpuset:/",
            "mountinfo": f"36 32 0:33 {root} HERE/m rw - cgroup cgroup rw,memory\n"
            f"37 32 0:34 {root} HERE/c rw - cgroup cgroup rw,cpu,cpuacct",
            f"m/{job}/memory.limit_in_bytes": 4 * GB,
            f"m/{job}/step/memory.limit_in_bytes": 2**63 - 4096,
            f"c/{job}/cpu.cfs_quota_us": 50_000,
            f"c/{job}/cpu.cfs_period_us": 100_000,
            "c/cpu.cfs_quota_us": -1,
            "c/cpu.cfs_period_us": 100_000,
        }
    ) == (1, 3.75)


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"MEM_PER_NODE": "2048", "CPUS_PER_TASK": "4", "CPUS_ON_NODE": "8"}, (4, 1.75)),
        ({"MEM_PER_CPU": "512", "CPUS_ON_NODE": "6"}, (6, 2.75)),
        ({"MEM_PER_NODE": "0", "CPUS_PER_TASK": "many"}, (64, 100)),
    ],
)
def test_slurms_allocation_holds(machine, monkeypatch, variables, expected):
    for name, value in variables.items():
        monkeypatch.setenv(f"SLURM_{name}", value)
    assert machine({}) == expected


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_AS"), reason="needs Linux's ulimit")
@pytest.mark.parametrize(("name", "left"), [("RLIMIT_RSS", 4.75), ("RLIMIT_AS", 2)])
def test_ulimit_holds(machine, monkeypatch, name, left):
    limits = {getattr(psutil, name): 5 * GB}
    monkeypatch.setattr(psutil.Process, "rlimit", lambda _, kind: (limits.get(kind, -1), -1))
    assert machine({})[1] == left


def test_a_run_too_large_for_its_job_is_refused(cli, monkeypatch):
    monkeypatch.setenv("SLURM_MEM_PER_NODE", "900")
    outcome = cli("simulate", "--agents", 8_000_000, "--replicates", 1)
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)
    assert "GB of memory" in outcome.err
