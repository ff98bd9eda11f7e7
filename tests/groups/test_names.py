"""Importing a module binds its name in the package, which must never hide a function."""

import pickle
import pkgutil
import subprocess
import sys

from vaxdyn import groups

SCRIPT = """
import inspect, pickle, sys
with open(sys.argv[1], "rb") as file:
    pickle.load(file)
from vaxdyn import groups
groups.FitResult.load("tests/released/format-1/groups-fit").summary()
from vaxdyn.groups import equation, fit, identify, montecarlo, recover, simulate
assert all(map(inspect.isfunction, [equation, fit, identify, montecarlo, recover, simulate]))
"""


def test_no_module_has_a_public_name():
    assert {module.name for module in pkgutil.iter_modules(groups.__path__)}.isdisjoint(dir(groups))


def test_the_functions_stay_functions_when_unpickling_imports_their_modules_first(
    tmp_path, request
):
    (tmp_path / "all").write_bytes(pickle.dumps([getattr(groups, name) for name in dir(groups)]))
    command = [sys.executable, "-c", SCRIPT, tmp_path / "all"]
    subprocess.run(command, check=True, cwd=request.config.rootpath)
