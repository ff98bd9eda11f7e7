"""Every public function and class documents its arguments, and has an example that runs."""

import dataclasses
import doctest
import inspect
import re

import pytest

import vaxdyn
from vaxdyn.core.result import Result
from vaxdyn.core.schema import Settings


def documented():
    for module in (vaxdyn, vaxdyn.groups):
        for name in module.__all__:
            if callable(found := getattr(module, name)):
                yield pytest.param(found, id=f"{module.__name__}.{name}")


def parts_of(found):
    """A function's arguments, a result's tables, or a class's fields."""
    if dataclasses.is_dataclass(found):
        inherited = dataclasses.fields(Result) if issubclass(found, Result) else ()
        return {field.name for field in dataclasses.fields(found) if field not in inherited}
    if inspect.isclass(found):
        return set(found.model_fields) if issubclass(found, Settings) else set()
    return set(inspect.signature(found).parameters)


@pytest.mark.parametrize("found", list(documented()))
def test_every_argument_is_described(found):
    assert parts_of(found) <= set(re.findall(r"^ {4}(\w+): \S", inspect.getdoc(found), re.M))


@pytest.mark.parametrize("found", list(documented()))
def test_the_example_runs(found, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(found.__doc__, {}, found.__name__, None, 0)
    assert any(step.want for step in example.examples), "needs an example that shows something"
    flags, report = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE, []
    outcome = doctest.DocTestRunner(optionflags=flags).run(example, out=report.append)
    assert not outcome.failed, "".join(report)
