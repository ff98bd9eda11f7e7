"""``vaxdyn.fit``."""

from collections.abc import Mapping, Sequence
from functools import partial

from vaxdyn.core.errors import InputError, check_choice, check_count
from vaxdyn.core.result import Run
from vaxdyn.core.streams import check_seed
from vaxdyn.data.campaign import Series
from vaxdyn.data.load import EXAMPLE, Data
from vaxdyn.data.reading import Reading
from vaxdyn.uptake import example
from vaxdyn.uptake.bootstrap import INTERVAL_METHODS
from vaxdyn.uptake.bootstrap import bootstrap as draw_parameters
from vaxdyn.uptake.campaigns import chosen_campaign, for_each_region
from vaxdyn.uptake.coupling import coupled, shared_error
from vaxdyn.uptake.diagnosis import diagnose, wide_interval
from vaxdyn.uptake.kernel import layout as at
from vaxdyn.uptake.parameters import checked_ranges
from vaxdyn.uptake.region import SEARCHES, Assumptions, RegionFit, fit_region
from vaxdyn.uptake.result import FitResult
from vaxdyn.uptake.tables import fit_tables

MOST_REFITS = 100_000
MOST_REFITS_IN_ALL = 5_000_000
FEW_REFITS = 100


def fit(
    data: Data = EXAMPLE,
    *,
    bootstrap: int = 500,
    intervals: str = "calibrated",
    method: str = "multistart",
    fix: Mapping[str, float] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    regions: str | Sequence[str] | None = None,
    reading: Reading | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> FitResult:
    """Estimate each region's shares of rationalists, imitators and refusers.

    Args:
        data: A campaign table as a file or DataFrame, a recipe, ``"example"`` or ``"us-2021"``.
        bootstrap: Refits behind the 95% intervals, or 0 for none.
        intervals: ``"calibrated"``, or the paper's ``"residual"`` or ``"poisson"``.
        method: ``"multistart"``, or the paper's much slower ``"annealing"``.
        fix: Parameters to hold, such as ``{"kappa": 0.5}``.
        bounds: Ranges to search, such as ``{"kappa": (0.1, 2)}``.
        regions: Fit only these.
        reading: Column mappings, constants, and how to read an ambiguous file.
        seed: The same seed gives the same numbers, whatever the number of workers.
        workers: Threads. By default, one for each core.
    """
    seed, refits = check_seed(seed), check_count("bootstrap", bootstrap, 0, MOST_REFITS)
    check_choice("interval method", intervals, INTERVAL_METHODS)
    check_choice("method", method, SEARCHES)
    assumptions = Assumptions(ranges=checked_ranges(fix, bounds))
    campaign = chosen_campaign(data, reading, regions)
    if refits * len(campaign.regions) > MOST_REFITS_IN_ALL:
        raise InputError(
            f"{campaign.name}: {refits:,} refits of {len(campaign.regions):,} regions pass the "
            f"limit of {MOST_REFITS_IN_ALL:,} in all. Lower --bootstrap, or use --region."
        )

    work = partial(_fit_and_diagnose, assumptions=assumptions, method=method, seed=seed)
    outcomes, failures = for_each_region(work, campaign, workers=workers, label="Fitting regions")
    fits = [region for region, _ in outcomes]
    correlation = shared_error(fits)
    draws = draw_parameters(fits, refits, method=intervals, seed=seed, workers=workers)
    warnings = {
        region.series.region: found or wide_interval(points)
        for (region, found), points in zip(outcomes, draws, strict=True)
    }
    tables = fit_tables(fits, coupled(fits, draws, correlation, seed), warnings, failures)

    estimates = tables["estimates"]
    if campaign.simulated and campaign.name == EXAMPLE:
        estimates["true_rationalists"] = estimates.region.map(example.TRUTH.rationalists)
    flagged = estimates[estimates.warnings != ""]
    run = Run(
        settings={
            "data": campaign.name,
            "bootstrap": refits,
            "intervals": intervals,
            "method": method,
            "ranges": {name: list(ends) for name, ends in assumptions.ranges.items()},
            "reading": reading.given() if reading else {},
        },
        seed=seed,
        inputs=campaign.hashes,
        facts={
            "simulated": campaign.simulated,
            "notes": list(campaign.notes),
            "shared_error": correlation,
            "refusers_fitted": [f.series.region for f in fits if at.REFUSERS in f.problem.box.free],
        },
        warnings=[
            *_interval_warnings(refits, intervals),
            *(flagged.region + ": " + flagged.warnings),
        ],
    )
    return FitResult(run=run, **tables)


def _fit_and_diagnose(
    series: Series, *, assumptions: Assumptions, method: str, seed: int
) -> tuple[RegionFit, list[str]]:
    region = fit_region(series, assumptions, method=method, seed=seed)
    return region, diagnose(region)


def _interval_warnings(refits: int, intervals: str) -> list[str]:
    warnings = []
    if 0 < refits < FEW_REFITS:
        warnings.append(f"With fewer than {FEW_REFITS} refits, the intervals' ends are rough.")
    if refits and intervals != "calibrated":
        warnings.append(
            f"The {intervals} bootstrap is the paper's. Under correlated noise its intervals hold "
            "the truth far less often than 95% of the time."
        )
    return warnings
