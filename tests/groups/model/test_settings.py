import copy
import tomllib
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.groups.twin import model
from vaxdyn import InputError, groups
from vaxdyn.groups.model.loading import load_model

PLAIN = """
kappa = 0.1
breaks = [0, 20, 40]          # payoffs are constant between these times
[[group]]
name = "senior imitators"
strategy = "imitator"
share = 0.15
payoffs = [0.67, 0.9]
[[group]]
name = "100% sure"
strategy = "rationalist"
share = 0.85
payoffs = [1, 1]
"""


@pytest.mark.parametrize("command", ["simulate", "identify", "recover"])
def test_a_file_needs_only_kappa_breaks_and_groups(cli, tmp_path, command):
    (tmp_path / "m.toml").write_text(PLAIN)
    assert cli("groups", command, "m.toml", "--no-report", "--seed", 1, "--workers", 1).status == 0


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("0.85", "0.8", ["group.share", "sum to 0.95", "'senior imitators' 0.15", "share 0.05"]),
        ("0.85", "0.9", ["group.share", "sum to 1.05", "'100% sure' 0.9"]),
        ("0.15", "-0.15", ["group.1.share ('senior imitators')", "greater than 0"]),
        ("0.15", "true", ["group.1.share ('senior imitators')", "number"]),
        ("[0, 20, 40]", "[0, 40, 20]", ["breaks", "entry 3 (20) follows 40"]),
        ("[0, 20, 40]", "[0, 20, 20]", ["breaks", "each once"]),
        ("[0, 20, 40]", "[5, 20, 40]", ["breaks", "begin with 0"]),
        ("[0, 20, 40]", "[0]", ["breaks", "its end"]),
        (
            "[0.67, 0.9]",
            "[0.67]",
            ["group.1.payoffs ('senior imitators')", "1 value", "2 intervals"],
        ),
        ("[1, 1]", "[1, 1, 1]", ["group.2.payoffs ('100% sure')", "3 values"]),
        ("[0.67, 0.9]", "[0.67, nan]", ["group.1.payoffs.2 ('senior imitators')"]),
        ('"imitator"', '"refuser"', ["group.1.strategy ('senior imitators')", "'rationalist'"]),
        ('"imitator"', '"refusers"', ["never positive"]),
        ("100% sure", "bell\\u0007", ["group.2.name", "control character"]),
        ("100% sure", "senior imitators", ["group.2.name", "twice"]),
        ("payoffs = [1", "payofs = [1", ["Did you mean 'payoffs'"]),
        ("kappa = 0.1", "kappa = 0.1\nobservation.every = 41", ["observation.every", "longer"]),
        ("kappa = 0.1", "kappa = 1e9", ["kappa", "limit"]),
        ("kappa = 0.1", "kappa = 0.1\nobservation.every = 1e-9", ["observation.every", "limit"]),
        (
            "kappa = 0.1",
            "kappa = 0.1\nknown.totals.old = ['senior']",
            ["known.totals.old", "senior"],
        ),
        (
            "kappa = 0.1",
            "kappa = 0.1\nsupply = {times = [0, 1], levels = [1]}",
            ["supply", "2 times"],
        ),
    ],
)
def test_a_bad_file_gets_one_message_that_names_the_place(cli, tmp_path, old, new, words):
    (tmp_path / "m.toml").write_text(PLAIN.replace(old, new))
    outcome = cli("groups", "simulate", "m.toml")
    assert outcome.status == 2
    assert outcome.err.count("\n") == 1
    for word in ["m.toml", *words]:
        assert word in outcome.err
    assert not (tmp_path / "results").exists()


@given(
    st.sampled_from(
        ["kappa", "breaks", "breaks.2", "group.1.share", "group.2.payoffs.1", "supply"]
    ),
    st.one_of(st.floats(), st.integers(), st.text(max_size=3), st.lists(st.floats(), max_size=3)),
)
def test_any_value_is_refused_or_gives_a_valid_curve(key, value):
    settings = model(("r", 0.5, [1, 1]), ("i", 0.5, [0.5, 1]))
    untouched = copy.deepcopy(settings)
    try:
        coverage = groups.simulate(settings, overrides={key: value}).coverage["coverage"]
    except InputError:
        coverage = None
    assert coverage is None or coverage.between(0, 1).all()
    assert settings == untouched


@pytest.mark.parametrize(
    ("end", "step"), [(40, 0.5), (1, 0.01), (365, 1), (10_000, 100), (7.3, 0.05)]
)
def test_the_default_times_are_round_and_reach_the_end(end, step):
    times = load_model(model(("r", 1, [1]), kappa=0.01, breaks=[0, end]))[0].times
    assert (times[0], times[1], times[-1]) == (0, step, end)
    assert len(set(times)) == len(times)


def test_an_initialised_copy_is_the_built_in_model(cli):
    assert cli("init", "seniors").status == 0
    assert load_model("seniors.toml")[0] == load_model("seniors")[0]
    as_dictionary = tomllib.loads(Path("seniors.toml").read_text())
    assert load_model(as_dictionary)[0] == load_model("seniors")[0]


@pytest.mark.parametrize(("levels", "warns"), [([0, 50_000], True), ([0.1, 5], False)])
def test_supply_given_as_a_count_of_doses_gets_a_warning(levels, warns):
    result = groups.simulate("seniors", overrides={"supply": {"times": [0, 9], "levels": levels}})
    assert ("divide it by the population" in " ".join(result.run.warnings)) == warns


def test_supply_after_the_end_gets_a_warning_unless_it_sets_a_slope():
    def warnings(times):
        supply = {"times": times, "levels": [0.1] * len(times)}
        return groups.simulate("seniors", overrides={"supply": supply}).run.warnings

    assert warnings([0, 30, 50]) == []
    assert "from 60 on have no effect" in warnings([0, 50, 60])[0]


def test_a_dictionary_may_extend_a_built_in_model():
    assert load_model({"extends": "seniors", "kappa": 0.3}).model.kappa == 0.3
