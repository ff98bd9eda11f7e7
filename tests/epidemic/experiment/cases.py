"""Small experiments that several tests share."""

import dataclasses

import pandas as pd

from vaxdyn.epidemic.scenario.scenario import Scenario

# Few people, among whom the infection lasts and every nudge has something to do.
LIVELY = {
    "population.agents": 3_000,
    "transmission.imported_cases_per_100k_per_day": 20,
    "disease.admission_scale": 2,
}

PAIR = """
replicates = 8

[set]
population.agents = 3000
transmission.imported_cases_per_100k_per_day = 20
disease.admission_scale = 2

[[change]]
name = "nudged"
percent = { "attitudes.hospital_nudge.probability" = 500 }

[[change]]
name = "brief"
set = { "disease.mean_days.immune" = 120 }
"""

RANGES = """
[sensitivity]
scenario = "nudged"
samples = 16
[sensitivity.ranges]
"disease.mean_days.immune" = [60, 600]
"""


def lively(**changes):
    return Scenario.load("georgia", overrides=LIVELY | changes)


def written(folder, text=PAIR, name="trial"):
    path = folder / f"{name}.toml"
    path.write_text(text, encoding="utf-8")
    return path


def assert_same(first, second):
    for field in dataclasses.fields(first):
        if field.name != "run":
            pd.testing.assert_frame_equal(
                getattr(first, field.name), getattr(second, field.name), check_exact=True
            )


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def stored(folder, kind="replicates"):
    return sorted((folder / "store" / kind).glob("*.parquet"))
