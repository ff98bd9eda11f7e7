from concurrent.futures import CancelledError
from contextlib import contextmanager

import numpy as np
import pytest

from tests.epidemic.cases import busy, closed, history
from vaxdyn.core import progress
from vaxdyn.epidemic.engine.simulation import Simulation, run_replicate
from vaxdyn.epidemic.runner import sharing
from vaxdyn.epidemic.runner import steps as steps_module
from vaxdyn.epidemic.runner.extinction import died_out
from vaxdyn.epidemic.runner.runner import Runner


@pytest.fixture
def steps(monkeypatch):
    """The progress bar's total, and then each advance. A run of ``busy()`` takes four steps."""
    seen = []

    @contextmanager
    def task(label, total):
        is_outermost = not seen
        seen.extend([total] * is_outermost)
        yield seen.append if is_outermost else lambda count: None

    monkeypatch.setattr(progress, "task", task)
    monkeypatch.setattr(steps_module, "PERSON_DAYS_PER_STEP", 2_000 * 35)
    return seen


def test_long_runs_show_progress_as_they_go_and_end_the_same(steps):
    scenarios = {
        str(p): busy().changed({"attitudes.hospital_nudge.probability": p}) for p in (0, 1)
    }
    with Runner(scenarios.values(), 4, workers=2) as running:
        each = dict.fromkeys([3, 7], scenarios)
        done = running.replicates(
            each, lambda run: {"days": history(run.outcome)}, seed=5, label=""
        )
    for number, rows in zip([3, 7], done, strict=True):
        for name, scenario in scenarios.items():
            assert np.array_equal(rows[name]["days"], history(run_replicate(scenario, 5, number)))
    assert steps[0] == sum(steps[1:]) == 8
    assert set(steps[1:]) == {1}


def test_a_long_run_stops_at_its_next_pause_once_the_command_has(steps):
    simulation = Simulation(busy(), sharing.build_population(busy(), 0, 1))

    def until(day):
        return {1: [steps_module.Task(lambda advance: [{"day": advance(simulation, day).day}], 1)]}

    with Runner([busy()], 1, workers=1) as running:
        assert list(running.run(until(40), None, "")) == [[{"day": 40}]]
    with pytest.raises(CancelledError):
        running.run(until(120), None, "")
    assert simulation.day == 40


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"probability_per_act": 0}, True),
        ({"probability_per_act": 0, "imported_cases_per_100k_per_day": 1e-6}, False),
        ({"initial_cases_per_100k": 1}, False),
        ({"probability_per_act": 0.02}, False),
    ],
    ids=["ended", "may come back", "never began", "goes on"],
)
def test_one_meaning_of_died_out(changes, expected):
    changes = {f"transmission.{key}": value for key, value in changes.items()}
    scenario = closed(2_000, 200, changes | {"disease.mean_days.immune": 20})
    (run,) = sharing.run_together(sharing.variants_of({"": scenario}), 0, 1)
    assert died_out(run) is expected
