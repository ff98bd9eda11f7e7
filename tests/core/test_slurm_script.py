"""The job script of docs/cluster.md, with stand-ins for the programs that it starts."""

import os
import re
import shutil
import subprocess

import pytest

pytestmark = pytest.mark.skipif(os.name == "nt" or not shutil.which("bash"), reason="needs bash")

FOREVER = "exec sleep 100"
STAND_INS = {
    "dask": """echo '{"address": "tcp://127.0.0.1:1"}' > "${@: -1}"; """ + FOREVER,
    "srun": FOREVER,
    "python": "true",
    "vaxdyn": 'echo "$@" >&2',
}


@pytest.mark.parametrize(
    ("changes", "status", "words"),
    [
        ({}, 0, "--scheduler tcp://127.0.0.1:1 --out"),
        ({"vaxdyn": "exit 2"}, 2, ""),
        ({"dask": "exit 1"}, 1, "scheduler did not start"),
        ({"srun": "exit 1", "python": FOREVER}, 1, "workers have stopped"),
        ({"python": "exit 1"}, 1, "No worker joined"),
        (
            {"srun": "until [ -e begun ]; do sleep 0.1; done", "vaxdyn": f"touch begun; {FOREVER}"},
            1,
            "workers have stopped",
        ),
    ],
)
def test_the_job_ends_whatever_fails(request, tmp_path, changes, status, words):
    page = (request.config.rootpath / "docs/cluster.md").read_text(encoding="utf-8")
    (script,) = re.findall(r"^```bash\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    programs = tmp_path / "vaxdyn-env/bin"
    programs.mkdir(parents=True)
    (programs / "activate").write_text(f'PATH="{programs}:$PATH"')
    for name, code in (STAND_INS | changes).items():
        (programs / name).write_text(f"#!/usr/bin/env bash\n{code}\n")
        (programs / name).chmod(0o755)
    # Reading to the end of the output also shows that the job leaves no process behind.
    job = subprocess.run(
        ["bash", "-c", script.replace("sleep 1\n", "sleep 0.1\n")],
        cwd=tmp_path,
        env={"PATH": os.environ["PATH"], "HOME": str(tmp_path), "SLURM_JOB_ID": "7"},
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert job.returncode == status
    assert words in job.stderr
    assert not list(tmp_path.glob("*.json"))


@pytest.mark.parametrize("role", ["scheduler", "worker"])
def test_dask_knows_every_flag_on_the_page(request, role):
    command = pytest.importorskip(f"distributed.cli.dask_{role}").main
    known = {flag for each in command.params for flag in [*each.opts, *each.secondary_opts]}
    page = (request.config.rootpath / "docs/cluster.md").read_text(encoding="utf-8")
    calls = " ".join(re.findall(rf"dask {role} .*", page.replace("\\\n", "")))
    assert {"--interface"} < set(re.findall(r"--[a-z-]+", calls)) <= known
