"""The calibration on fresh seeds, on known settings, and beside optimisers run on the engine.

python -m validation.calibration [shipped] [seeds] [recovery] [peers]
"""

import contextlib
import os
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from scipy import optimize

import vaxdyn
from tests.epidemic.calibrate.cases import monthly_probabilities, observe, windows
from tests.epidemic.cases import runs
from vaxdyn.epidemic.engine.parameters import parameters_of
from vaxdyn.epidemic.scenario.scenario import Scenario

FRESH_SEED = 2026
MONTHS = pd.period_range("2020-07", "2022-08", freq="M")
CURVES = [(ages, dose) for ages in ("18-49", "50-64", "65+") for dose in (1, 2, 3)]
CURVES += [("50-64", 4), ("65+", 4)]
PEER_RUNS = 1_000


def recorded(measure):
    by_first_month = getattr(Scenario.load("georgia").records, f"{measure}_per_100k")
    return np.concatenate(list(by_first_month.values()))


def against_records(name, replicates):
    """Through ``simulate``, which shares no code with the calibration's own check."""
    result = vaxdyn.simulate(name, replicates=replicates, seed=FRESH_SEED)
    row = {}
    for measure, months in result.monthly.groupby("measure", sort=False):
        for average in ("mean", "median"):
            misses = abs(months[average] / months["observed"] - 1)
            row[f"{measure}: median miss of the months' {average}s"] = misses.median()
        row[f"{measure}: worst month"] = abs(months["mean"] / months["observed"] - 1).max()
        row[f"{measure}: total"] = months["mean"].sum() / months["observed"].sum() - 1
    row |= result.totals.set_index("measure")["median"].filter(like="_py").to_dict()
    daily = result.daily.query("'2020-07-05' <= date < '2021-01-01'")
    burn_in = daily.groupby(daily["date"].dt.month)["infections"].mean() * [31, 31, 30, 31, 30, 31]
    row["burn-in: worst month"] = abs(burn_in / recorded("infections")[:6] - 1).max()
    points = result.coverage_records
    misses = (points["simulated"] - points["observed"]).abs()
    is_final = points["date"] == points["date"].max()
    row["coverage: worst final"] = misses[is_final].max()
    row["coverage: median earlier"] = misses[~is_final].median()
    row["coverage: worst earlier"] = misses[~is_final].max()
    row["runs with a hospital nudge"] = result.replicates["hospital_nudge_date"].notna().mean()
    return row, result


def shipped():
    thesis = against_records("georgia", 64)[0]
    ours, result = against_records("georgia-calibrated", 256)
    print(pd.DataFrame({"georgia": thesis, "georgia-calibrated": ours}).round(4).to_string())
    hospital = result.daily.pivot(index="date", columns="replicate", values="hospitalised")
    weekly = hospital.rolling(7).mean()
    for first, last in [("2020-12", "2021-03"), ("2021-07", "2021-11"), ("2021-12", "2022-03")]:
        print("Peak from", first, weekly[first:last].max().quantile([0.025, 0.5, 0.975]).tolist())
    for threshold in (36, 20):
        for earliest in ("2021-01-11", "2021-12-01"):
            crossed = ((weekly >= threshold) & (weekly.shift() < threshold))[earliest:]
            dates = crossed.idxmax()[crossed.any()]
            early = (dates < "2021-12-01").sum()
            print(f"{threshold} from {earliest}: {len(dates)}, {early} early, {dates.median()}")


def seeds(*chosen):
    """The plain command, as for a user without the file of monthly coverage."""
    rows = {}
    for seed in chosen or (1, 2, 3):
        with mock.patch.dict(os.environ, VAXDYN_DATA=""), tempfile.TemporaryDirectory() as folder:
            vaxdyn.calibrate(seed=seed).save(folder, report=False)
            rows[seed] = against_records(Path(folder, "scenario.toml"), 128)[0]
    print(pd.DataFrame(rows).round(4).to_string())


def _random_truth(seed):
    """``georgia-calibrated`` with other waves, scales and uptake."""
    random, base = np.random.default_rng(seed), Scenario.load("georgia-calibrated")
    swing = np.sin(np.arange(52) / random.uniform(2, 4) + random.uniform(0, 2 * np.pi))
    changes = {
        f"transmission.windows.{number}.probability_per_act": window.probability_per_act * factor
        for number, (window, factor) in enumerate(
            zip(base.transmission.windows, np.exp(0.05 + 0.12 * swing).tolist(), strict=True), 1
        )
    }
    changes["transmission.initial_cases_per_100k"] = random.uniform(400, 1600)
    changes["disease.admission_scale"] = random.uniform(0.5, 2)
    changes["disease.hospital_death_multiplier"] = random.uniform(600, 3000)
    for ages, dose in CURVES:
        for name, value in base.vaccination.doses[dose - 1].uptake[ages].model_dump().items():
            if name != "first_day":
                key = f"vaccination.doses.{dose}.uptake.{ages}.{name}"
                changes[key] = value * random.uniform(0.7, 1.4)
    return base.changed(changes)


def recovery(*chosen):
    """Case 0 is the thesis's scenario, fitted from ours. The others start from the thesis's."""
    for case in chosen or (0, 1, 2):
        known = {
            "transmission.imported_cases_per_100k_per_day": 1.3,
            "attitudes.hospital_nudge.threshold_per_100k": 20,
        }
        truth = _random_truth(case) if case else Scenario.load("georgia", overrides=known)
        targets = observe(truth, runs(truth, 128, seed=FRESH_SEED), CURVES)
        result = vaxdyn.calibrate(
            "georgia" if case else "georgia-calibrated", targets=targets, overrides=known
        )
        dates = pd.date_range(end=truth.period.last_day, periods=truth.period.days)
        daily = parameters_of(truth).schedule["transmission"][1 : truth.period.days + 1]
        true = np.exp(pd.Series(np.log(daily)).groupby(dates.to_period("M")).mean())
        errors = abs(monthly_probabilities(result.transmission) / true - 1)
        print(f"Case {case}: transmission: median {errors.median():.3f}, worst {errors.max():.3f}")
        table = result.parameters.set_index("setting")
        table["true"] = [_setting(truth, key) for key in table.index]
        table["at_start"] = abs(table["start"] / table["true"] - 1)
        table["error"] = abs(table["calibrated"] / table["true"] - 1)
        is_uptake = table.index.str.contains("uptake")
        print(table[~is_uptake].round(4).to_string())
        by_basis = table[is_uptake].groupby("set_by")[["at_start", "error"]]
        print(by_basis.agg(["count", "median", "max"]).round(3), result.run.warnings, flush=True)


def _setting(scenario, key):
    value = scenario.to_dict()
    for step in key.split("."):
        value = value[int(step) - 1] if isinstance(value, list) else value[step]
    return value


def peers(*chosen):
    """An easier task than ours: 26 monthly probabilities, with all else already calibrated."""
    base, wanted = Scenario.load("georgia-calibrated"), recorded("infections")
    tried = []

    def monthly(logs, replicates, seed):
        scenario = base.changed({"transmission.windows": windows(MONTHS, np.exp(logs))})
        table = observe(scenario, runs(scenario, replicates, seed), [])
        return table["target"].to_numpy()[: len(MONTHS)]

    def residuals(logs):
        if len(tried) == PEER_RUNS:
            raise TimeoutError
        misses = np.log((monthly(logs, 1, 1) + 0.5) / wanted)
        tried.append((misses @ misses, logs.copy()))
        return misses

    start, bounds = np.full(len(MONTHS), np.log(0.018)), np.log([0.004, 0.1])
    methods = {
        "least_squares": lambda: optimize.least_squares(
            residuals, start, bounds=bounds, diff_step=0.015, xtol=1e-4
        ),
        "COBYQA": lambda: optimize.minimize(
            lambda logs: np.sum(residuals(logs) ** 2),
            start,
            method="COBYQA",
            bounds=[bounds] * len(start),
            options={"initial_tr_radius": 0.3},
        ),
    }
    for name in chosen or methods:
        tried.clear()
        # A method that stops early starts again from its best point, until the runs are spent.
        with contextlib.suppress(TimeoutError):
            while True:
                methods[name]()
                start = min(tried, key=lambda pair: pair[0])[1] + np.random.default_rng(
                    len(tried)
                ).normal(0, 0.01, len(start))
        fresh = monthly(min(tried, key=lambda pair: pair[0])[1], 64, FRESH_SEED)[6:]
        misses, total = abs(fresh / wanted[6:] - 1), fresh.sum() / wanted[6:].sum() - 1
        print(
            f"{name}: total {total:+.3f}, median {np.median(misses):.3f}, worst {misses.max():.3f}"
        )
        start = np.full(len(MONTHS), np.log(0.018))


if __name__ == "__main__":
    checks = {check.__name__: check for check in (shipped, seeds, recovery, peers)}
    for name in sys.argv[1:] or checks:
        checks[name]()
