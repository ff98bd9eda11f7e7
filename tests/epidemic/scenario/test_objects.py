"""Scenarios and experiments as names, files, objects and dicts."""

import datetime
import pickle
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vaxdyn
from tests.epidemic.cases import busy, georgia
from tests.epidemic.experiment.cases import PAIR, assert_same, written
from vaxdyn import Experiment, InputError, Scenario
from vaxdyn.core.builtin import builtin_files

SMALL = {"population.agents": 1_000, "period.last_day": datetime.date(2021, 6, 30)}
COMMANDS = {
    "simulate": lambda scenario: vaxdyn.simulate(scenario, replicates=2),
    "calibrate": lambda scenario: vaxdyn.calibrate(
        scenario, keep=["uptake", "willingness", "transmission"], replicates=4
    ),
    "plan": lambda scenario: vaxdyn.plan(scenario, campaigns="access", replicates=2, step_days=70),
    "experiment": lambda scenario: vaxdyn.experiment(
        {"scenario": scenario, "change": {"name": "x", "set": {"testing.sensitivity": 0.1}}},
        replicates=2,
    ),
}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_form_of_a_scenario_gives_the_same_result(command, tmp_path):
    scenario = Scenario.load("georgia").changed(SMALL)
    path = scenario.save(tmp_path / "small.toml")
    nested = {"population": {"agents": np.int64(1_000)}, "period": {"last_day": "2021-06-30"}}
    extending = {"extends": "georgia", "name": "georgia", **nested}
    expected = COMMANDS[command](str(path))
    for form in (
        path,
        scenario,
        tomllib.loads(path.read_text()),
        extending,
        {"extends": scenario, "name": "georgia"},
    ):
        result = COMMANDS[command](form)
        assert_same(result, expected)
        assert result.scenario == expected.scenario
    assert expected.scenario.population.agents == 1_000


def test_every_form_of_an_experiment_gives_the_same_result(tmp_path):
    path = written(tmp_path)
    trial, expected = Experiment.load(path), vaxdyn.experiment(path, replicates=2)
    for form in (trial, tomllib.loads(PAIR), trial.to_dict(), trial.save(tmp_path / "again.toml")):
        assert_same(vaxdyn.experiment(form, replicates=2), expected)
    fewer = trial.changed({"set.population.agents": 500, "replicates": 1})
    assert vaxdyn.experiment(fewer).scenario.population.agents == 500


@pytest.mark.parametrize("kind", [Scenario, Experiment])
def test_every_built_in_is_saved_and_pickled_whole(kind, tmp_path):
    for name in builtin_files(kind.kind):
        loaded = kind.load(name)
        assert kind.load(loaded.save(tmp_path / f"{name}-copy.toml")) == loaded
        assert kind.load(loaded.to_dict()) == pickle.loads(pickle.dumps(loaded)) == loaded
        assert loaded.changed({"name": "other"}) != loaded


@given(st.text(min_size=1, max_size=20), st.floats(1, 1e9), st.floats(0, 1))
def test_any_name_and_values_come_back_from_toml(name, days, share):
    changes = {"name": name, "disease.mean_days.immune": days, "testing.sensitivity": share}
    scenario = busy().changed(changes)
    assert Scenario.load(tomllib.loads(scenario.to_toml())) == scenario
    assert {key: scenario[key] for key in changes} == changes


def test_values_are_read_by_attribute_or_key_and_cannot_be_altered():
    scenario = georgia()
    assert scenario["vaccination.doses.2.interval_days"] == 21
    assert scenario["period"]["first_day"] == scenario.period.first_day
    with pytest.raises(InputError, match=r"no setting disease.mean_day. Did you mean 'mean_days'"):
        scenario["disease.mean_day"]
    assert scenario["vaccination.doses_offered"] is None
    unset = Experiment.load({"change": {"name": "a", "set": {"vaccination.doses_offered": None}}})
    assert unset["change.1.set.vaccination.doses_offered"] is None
    with pytest.raises(InputError, match="doses_offered: is None, which TOML cannot hold"):
        unset.to_toml()
    with pytest.raises(ValueError, match="frozen"):
        scenario.population.agents = 5
    scenario.to_dict()["population"]["age_percent"].clear()
    assert scenario == Scenario.load("georgia")


def test_a_dict_is_left_as_it_was():
    given = {"extends": "georgia", "format_version": 1, "population": {"agents": 500}}
    assert Scenario.load(given, overrides={"population.agents": 600}).population.agents == 600
    assert given == {"extends": "georgia", "format_version": 1, "population": {"agents": 500}}


def test_a_saved_copy_finds_its_files_from_another_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("coverage.csv").write_text("date,ages,dose,coverage\n2021-05-01,65+,1,0.5\n")
    georgia(500).changed({"records.coverage_file": "coverage.csv"}).save("place.toml")
    place = Scenario.load("place.toml")
    trial = Experiment.load(tomllib.loads(PAIR) | {"scenario": "place.toml"})
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")
    for form in (place, place.save("copy.toml")):
        assert 0.5 in vaxdyn.simulate(form, replicates=1).coverage_records["observed"].tolist()
    assert "place.toml" in vaxdyn.experiment(trial.save("trial.toml"), replicates=1).run.inputs


def test_saving_replaces_another_file_only_when_told_to(tmp_path):
    path = georgia().save(tmp_path / "place.toml")
    georgia().save(path)
    with pytest.raises(InputError, match="already exists"):
        busy().save(path)
    assert Scenario.load(path) == georgia()
    assert Scenario.load(busy().save(path, overwrite=True)) == busy()


@pytest.mark.parametrize(
    ("call", "given", "message"),
    [
        (vaxdyn.simulate, {}, "scenario: period: is missing"),
        (vaxdyn.simulate, {"extends": "georgia", "perod": {}}, "Did you mean 'period'"),
        (vaxdyn.simulate, None, "a built-in's name, a path or a dict"),
        (vaxdyn.plan, Experiment.load("georgia-nudges"), "not \"<Experiment 'georgia-nudges'>\""),
        (vaxdyn.experiment, georgia(), "is a scenario, not an experiment"),
        (vaxdyn.experiment, georgia().to_dict(), "is a scenario, not an experiment"),
        (vaxdyn.experiment, {"scenario": 3, "change": {"name": "x"}}, "scenario: should be"),
    ],
)
def test_the_wrong_thing_gets_one_message(call, given, message):
    with pytest.raises(InputError, match=message):
        call(given)
