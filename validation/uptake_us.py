"""Holds the fits of us-2021 against the paper, a long global search, the seed and short series.

VAXDYN_DATA=... python -m validation.uptake_us [paper] [levers] [search] [seeds] [short] [refits]
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import differential_evolution

import vaxdyn
from tests.uptake import twin
from vaxdyn.data.datasets import us_2021_file
from vaxdyn.data.load import load_campaign
from vaxdyn.uptake.fit.intervals.refit import refit
from vaxdyn.uptake.fit.region import Assumptions, fit_region
from vaxdyn.uptake.fit.search.annealing import anneal
from vaxdyn.uptake.fit.search.multistart import search as multistart
from vaxdyn.uptake.model.parameters import NAMES
from vaxdyn.uptake.model.problem import Steps

CAMPAIGN = load_campaign("us-2021")


def fits():
    return [fit_region(series, Assumptions(), seed=0) for series in CAMPAIGN.regions]


def paper():
    published = pd.read_csv(us_2021_file("mechanistic_model_0_1.csv")).set_index("Location")
    distances, ratios, errors = [], [], []
    for fit in fits():
        row, theirs = published.loc[fit.series.region], fit.best.copy()
        theirs[:5] = row.alpha_1 * (1 - fit.series.refusers), row.rate, row.cv, row.cvbar0, row.c_i
        distances.append(abs(fit.best[0] - theirs[0]))
        ratios.append(fit.loss / fit.problem.losses(theirs)[0])
        tight = twin.coverage_by_type(fit.series, zip(NAMES, fit.best, strict=True)).sum(axis=0)
        errors.append(np.abs(tight - fit.doses.cumsum()).max())
    print(f"distance from the paper: median {np.median(distances):.4f}, most {max(distances):.4f}")
    print(f"RSS over that of the published parameters: {min(ratios):.3f} to {max(ratios):.3f}")
    print(f"largest error of coverage against SciPy: {max(errors):.1e}")
    for method in ("calibrated", "residual", "residual-exact", "poisson"):
        result = vaxdyn.fit(CAMPAIGN, intervals=method)
        table = result.estimates.set_index("region")
        widths = table.rationalists_high - table.rationalists_low
        print(
            f"{method}: width median {widths.median():.3f}, most {widths.max():.3f}; "
            f"warned {(table.warnings != '').sum()}"
        )
        print(
            "  national",
            result.overall.iloc[0, 1:].astype(float).round(3).tolist(),
            result.run.facts["shared_error"],
        )
        print(table.loc[["MS", "CA", "VT"]].filter(regex="^rationalists").round(3))


def levers():
    result = vaxdyn.fit(CAMPAIGN)
    gaps = result.estimates.fitted_coverage - result.estimates.coverage
    print(f"final coverage too low in {(gaps < 0).sum()}, median gap {gaps.median():.3f}")
    print((100 * result.overall_levers.set_index("lever").filter(like="gain")).round(2))
    gains = result.levers.pivot(index="region", columns="lever", values="gain")
    print(f"access less benefit: {(gains.access - gains.benefit).agg(['min', 'max']).to_dict()}")


def long_search(problem):
    """The best of SciPy's dual annealing and of a large differential evolution."""
    bounds, free = problem.bounds, problem.bounds.free

    def points(values):
        full = np.tile(bounds.low, (values.shape[1], 1))
        full[:, free] = values.T
        return full

    evolved = differential_evolution(
        lambda values: problem.losses(points(values), Steps.POLISH),
        list(zip(bounds.low[free], bounds.high[free], strict=True)),
        strategy="rand1bin",
        popsize=32,
        maxiter=600,
        tol=1e-7,
        polish=False,
        vectorized=True,
        updating="deferred",
        rng=1,
    )
    annealed = anneal(problem, np.random.default_rng(1)).points[:1]
    return problem.losses(np.vstack([points(evolved.x[:, None]), annealed])).min()


def search():
    excess = np.array([fit.loss / long_search(fit.problem) - 1 for fit in fits()])
    print(
        f"RSS against the long search: {excess.min():+.3%} to {excess.max():+.3%}; "
        f"within 0.3% in {(excess <= 0.003).sum()}"
    )


def seeds():
    shares = [
        vaxdyn.fit(CAMPAIGN, bootstrap=0, seed=seed).estimates.rationalists for seed in range(20)
    ]
    print(f"largest range of a share over 20 seeds: {np.ptp(shares, axis=0).max():.4f}")


def short():
    full = vaxdyn.fit(CAMPAIGN, bootstrap=0).estimates.rationalists
    for weeks in (14, 18, 22, 30):
        cut = load_campaign("us-2021", until=CAMPAIGN.regions[0].dates[weeks - 1])
        table = vaxdyn.fit(cut, bootstrap=250).estimates
        warned, held = (
            table.warnings != "",
            full.between(table.rationalists_low, table.rationalists_high),
        )
        print(
            f"{weeks} weeks: mean distance {(table.rationalists - full).abs().mean():.3f}, warned "
            f"{warned.sum()}, interval holds {held.sum()}, either {(warned | held).sum()}"
        )


def refits():
    """How far a refit's small search falls short of the full one."""
    random, gaps = np.random.default_rng(0), []
    for fit in fits():
        targets = (
            fit.doses + np.pad(fit.noise.draw(250, random), [(0, 0), (1, 0)]) / fit.problem.weights
        )
        for target, point in zip(targets[:10], refit(fit, targets, random)[0], strict=False):
            best = multistart(replace(fit.problem, observed=target), random).points[0]
            gaps.append(abs(point[0] - best[0]))
    print(f"refits within 0.02 of the full search's share: {np.mean(np.array(gaps) < 0.02):.1%}")


if __name__ == "__main__":
    checks = {check.__name__: check for check in (paper, levers, search, seeds, short, refits)}
    with vaxdyn.quiet():
        for name in sys.argv[1:] or checks:
            checks[name]()
