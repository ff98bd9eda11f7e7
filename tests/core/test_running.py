import ast
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import vaxdyn
from tests.uptake.campaigns import frame, inputs, simulated
from vaxdyn.core.parallel import parallel_map
from vaxdyn.core.streams import stream

CALLER = """
from vaxdyn.core.compile import kernel
from vaxdyn.trial.inner import inner

@kernel
def outer():
    return inner()
"""
INNER = "from vaxdyn.core.compile import kernel\n@kernel\ndef inner():\n    return {}\n"


def python(code, **environment):
    line = [sys.executable, "-B", "-c", code]
    return subprocess.run(
        line, env=os.environ | environment, capture_output=True, text=True, check=True
    )


def test_compiled_code_is_announced_cached_and_never_stale(tmp_path):
    (tmp_path / "trial").mkdir()
    (tmp_path / "trial/outer.py").write_text(CALLER)
    code = f"import vaxdyn; vaxdyn.__path__.append({str(tmp_path)!r})\n"
    code += "from vaxdyn.trial.outer import outer; print(outer())"

    def run(value, cache):
        (tmp_path / "trial/inner.py").write_text(INNER.format(value))
        done = python(code, VAXDYN_CACHE=str(tmp_path / cache))
        assert done.stdout.strip() == str(value)
        return done.stderr

    assert run(1, "cache").count("Compiling") == 1
    assert run(1, "cache") == ""
    assert "Compiling" in run(2, "cache")
    for stored in (tmp_path / "cache").rglob("*.nb?"):
        stored.write_bytes(b"")
    assert "Compiling" in run(2, "cache")
    assert "set VAXDYN_CACHE" in run(2, "trial/outer.py/cache")


def test_kernels_import_nothing_that_their_cache_would_miss():
    package = Path(vaxdyn.__file__).parent
    compiled = [
        path for path in package.rglob("*.py") if "vaxdyn.core.compile import" in path.read_text()
    ]
    assert compiled
    for path in compiled:
        own = ".".join(path.parent.relative_to(package.parent).parts)
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("vaxdyn"):
                assert node.module.startswith((own, "vaxdyn.core.compile", "vaxdyn.core.arrays")), (
                    path
                )


def test_help_imports_no_numeric_library():
    code = "import sys; from vaxdyn.cli.app import run; run(['--help']); print(*sys.modules)"
    loaded = set(python(code).stdout.split())
    assert "typer" in loaded
    assert not loaded & {"numpy", "pandas", "scipy", "numba", "matplotlib"}


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
def test_ctrl_c_stops_cleanly(tmp_path):
    line = [sys.executable, "-m", "vaxdyn", "fit", "--bootstrap", "100000"]
    with subprocess.Popen(
        line,
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        # A shell makes its background jobs ignore the signal.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as child:
        assert any("Refitting" in progress for progress in child.stderr)
        child.send_signal(signal.SIGINT)
        assert child.stderr.read().strip() == "Stopped."
        assert child.wait() == 130
    assert not list(tmp_path.iterdir())


def test_a_name_that_the_output_cannot_show_loses_nothing(tmp_path):
    frame(simulated(inputs("Łódź"))).to_csv(tmp_path / "data.csv", index=False)
    arguments = [
        "",
        "fit",
        str(tmp_path / "data.csv"),
        "--bootstrap=0",
        "--no-report",
        f"--out={tmp_path}",
    ]
    code = f"import sys; sys.argv = {arguments!r}; import vaxdyn.__main__"
    python(code, PYTHONIOENCODING="ascii")
    assert list(vaxdyn.FitResult.load(tmp_path).estimates.region) == ["Łódź"]


def test_parallel_work_keeps_its_order_and_stops_at_a_failure():
    assert parallel_map(abs, range(0, -50, -1), workers=3, label="") == list(range(50))
    started = []

    def fail(item):
        started.append(item)
        raise KeyError(item)

    with pytest.raises(KeyError):
        parallel_map(fail, range(1000), workers=2, label="")
    assert len(started) < 10


def test_streams_differ_by_seed_and_purpose_alone():
    purposes = [(0, "a", "b"), (0, "a", "b"), (1, "a", "b"), (0, "ab"), (0, "b", "a")]
    first, again, *others = [stream(*purpose).random() for purpose in purposes]
    assert first == again
    assert len({first, *others}) == 4
