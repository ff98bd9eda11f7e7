import datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import vaxdyn
from tests.epidemic.cases import georgia
from tests.epidemic.experiment.cases import PAIR, RANGES, written
from vaxdyn.epidemic.experiment.change import Change
from vaxdyn.epidemic.experiment.design import read_design
from vaxdyn.epidemic.scenario.ages import by_year


def nudges(scenario):
    attitudes = scenario.attitudes
    return attitudes.hospital_nudge.probability, attitudes.breakthrough_nudge.probability


def test_the_sixteen_scenarios_are_those_of_the_thesis():
    scenarios = read_design("georgia-nudges").scenarios
    levels = ["h200-b100", "h100-b50", "h100-b0", "h200-b50", "h200-b0"]
    names = {f"{target}-{level}" for target in ("all", "older", "younger") for level in levels}
    assert set(scenarios) == names | {"reference"}
    assert scenarios["reference"] == georgia()
    assert nudges(scenarios["all-h200-b0"]) == (
        {"18-64": 0.204, "65+": 0.204},
        {"18-64": 0, "65+": 0},
    )
    assert nudges(scenarios["older-h200-b50"]) == (
        {"18-64": 0.102, "65+": 0.204},
        {"18-64": 0.125, "65+": 0.0625},
    )


def test_the_whole_grid_has_eleven_by_eleven_levels_for_three_groups():
    design = read_design("georgia-grid")
    assert (len(design.scenarios), design.file.replicates) == (1 + 11 * 11 * 3, 128)
    assert nudges(design.scenarios["younger-h110-b90"]) == (
        {"18-64": 0.1122, "65+": 0.102},
        {"18-64": 0.1125, "65+": 0.125},
    )


def test_a_grid_takes_any_setting_and_names_itself(tmp_path):
    written(tmp_path, 'extends = "georgia"\n[disease]\nadmission_scale = 3', "place")
    text = """
    scenario = "place.toml"
    [grid.axes.from]
    setting = ["vaccination.doses.3.uptake.18-49.first_day", "vaccination.doses.3.uptake.50-64.first_day"]
    values = [2021-09-01, 2021-10-01]
    [grid.axes.stay]
    setting = "disease.mean_days"
    values = { short = { hospital = 5 }, long = { hospital = 20 } }
    [grid.axes.gap]
    setting = "vaccination.doses.2.interval_days"
    percent = [150]
    """  # noqa: E501
    scenarios = read_design(written(tmp_path, text)).scenarios
    last = scenarios["from2021-10-01-staylong-gap150"]
    assert len(scenarios) == 5
    assert last.vaccination.doses[2].uptake["50-64"].first_day == datetime.date(2021, 10, 1)
    assert (last.disease.mean_days.hospital, last.disease.mean_days.immune) == (20, 270)
    assert (last.vaccination.doses[1].interval_days, last.disease.admission_scale) == (32, 3)


@given(st.integers(18, 100), st.integers(0, 20), st.integers(0, 109))
def test_a_percentage_of_some_ages_leaves_the_others_alone(first, width, percent):
    key = f"attitudes.initially_willing.{first}-{first + width}"
    changed = Change(percents={key: percent}).applied(georgia(), "")
    expected = by_year(georgia().attitudes.initially_willing)
    expected[first : first + width + 1] *= percent / 100
    np.testing.assert_allclose(by_year(changed.attitudes.initially_willing), expected)


def change(line):
    return f'[[change]]\nname = "x"\n{line}'


def axis(lines, name="a"):
    return f"[grid.axes.{name}]\n{lines}\n"


IMMUNE = 'setting = "disease.mean_days.immune"\n'


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "nothing to compare"),
        ("replicate = 3\n" + PAIR, "Did you mean 'replicates'"),
        ('scenario = "gorgia"\n' + PAIR, "gorgia: no such file.*Did you mean 'georgia'"),
        ('extends = "georgia"', "is a scenario"),
        ("[period]\nburn_in_days = 3", "is a scenario"),
        ("format_version = 2\n" + PAIR, "Upgrade"),
        (change("set.disease.mean_days.imune = 1"), "'x': disease.mean_days.imune.*'immune'"),
        (change("percent.disease.mean_day = 50"), "'x': disease.mean_day: .*'mean_days'"),
        (change("percent.period.first_day = 50"), "holds no number"),
        (change("percent.vaccination.doses.9.interval_days = 50"), "doses.9: is not in"),
        (change("percent.attitudes.initially_willing.0-4 = 50"), "0-4: is not in"),
        (change("percent.attitudes.initially_willing = 200"), "'x': attitudes.initially_willing"),
        (change("percent.disease.admission_scale = -1"), "greater than or equal to 0"),
        (change('set.name = "y"'), "'x': name: "),
        (change("") + change(""), "two scenarios are named 'x'"),
        ('[[change]]\nname = "reference"', "two scenarios are named 'reference'"),
        ('timeline = ["nuged"]\n' + PAIR, "Did you mean 'nudged'"),
        ('timeline = ["x"]\n' + change("set.period.burn_in_days = 9"), "other dates"),
        (axis(IMMUNE), "either values or percent"),
        (axis(IMMUNE + "values = 3"), "should be a list"),
        (axis(IMMUNE + "values = [90, 90]"), "two scenarios are named 'a90'"),
        (axis("values = [1, 2]"), "axes.a: changes nothing"),
        (axis('setting = "disease.{b}"\nvalues = [1]'), "no axis 'b'"),
        (axis(IMMUNE + "values = [9]") + axis(IMMUNE + "values = [8]", "b"), "two axes change"),
        ("".join(axis(f"{IMMUNE}values = {[*range(99)]}", n) for n in "abcd"), "limit is 5,000"),
        (PAIR + RANGES.replace("16", "100"), "power of two"),
        (PAIR + RANGES.replace("[60, 600]", "[600, 60]"), "a lower and a higher"),
        (PAIR + RANGES.replace("[60, 600]", "[0, 60]"), "ranges: disease.mean_days.immune"),
        (PAIR + RANGES.replace("immune", "imune"), "ranges: .*Did you mean 'immune'"),
        (PAIR + RANGES.replace('"nudged"', '"other"'), "sensitivity.scenario"),
    ],
)
def test_a_bad_file_is_refused_by_name_before_anything_is_written(tmp_path, text, said):
    with pytest.raises(vaxdyn.InputError, match=f"trial.toml: .*{said}"):
        vaxdyn.experiment(written(tmp_path, text), folder=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"replicates": 0}, "replicates must be"),
        ({"agents": 5}, "agents must be"),
        ({"samples": 16}, r"no \[sensitivity\] table"),
        ({"samples": 20}, "power of two"),
        ({"workers": 0}, "workers must be"),
        ({"name_or_file": "georgia"}, "is a scenario"),
        ({"name_or_file": "georgia-grid", "replicates": 10_000}, "at most 5,494"),
    ],
)
def test_bad_options_are_refused(options, said):
    with pytest.raises(vaxdyn.InputError, match=said):
        vaxdyn.experiment(**options)
