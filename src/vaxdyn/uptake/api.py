"""``vaxdyn.fit``, in steps that ``vaxdyn.study`` takes too."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from vaxdyn.core import progress
from vaxdyn.core.errors import InputError, check_choice, check_count
from vaxdyn.core.result import Run
from vaxdyn.core.streams import check_seed
from vaxdyn.data.campaign import Campaign, Series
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
from vaxdyn.uptake.study.policy import PolicyDates, read_policy
from vaxdyn.uptake.tables import fit_tables
from vaxdyn.uptake.variants import POLICY, check_together, obstacle, variant_names

MOST_REFITS = 100_000
MOST_REFITS_IN_ALL = 5_000_000
FEW_REFITS = 100

Diagnosed = tuple[RegionFit, list[str]]


def fit(
    data: Data = EXAMPLE,
    *,
    bootstrap: int = 500,
    intervals: str = "calibrated",
    method: str = "multistart",
    variants: str | Sequence[str] | None = None,
    policy_dates: PolicyDates | None = None,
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
        variants: Changes to the model, such as ``"sigma-free"``. docs/study.md lists them.
        policy_dates: For the variant ``"policy"``, which they turn on: one date, a mapping from
            regions to dates, or a table with a column of each. ``"us-2021"`` has its own.
        fix: Parameters to hold, such as ``{"kappa": 0.5}``.
        bounds: Ranges to search, such as ``{"kappa": (0.1, 2)}``.
        regions: Fit only these.
        reading: Column mappings, constants, and how to read an ambiguous file.
        seed: The same seed gives the same numbers, whatever the number of workers.
        workers: Threads. By default, one for each core.
    """
    names = variant_names(variants)
    if policy_dates is not None:
        names = variant_names([*names, POLICY])
    assumptions = Assumptions(ranges=checked_ranges(fix, bounds), variants=names)
    check_together(names, assumptions.ranges)
    job = Job.of(
        data,
        assumptions,
        bootstrap=bootstrap,
        intervals=intervals,
        method=method,
        regions=regions,
        reading=reading,
        seed=seed,
    )
    if POLICY in names:
        job = job.with_policy(policy_dates)
    for name in names:
        if why := job.obstacle(name):
            remedy = "Leave it out" + (", or see --policy-dates." if name == POLICY else ".")
            raise InputError(
                f"{job.campaign.name}: cannot fit the variant {name}, as {why}. {remedy}"
            )
    work = partial(_fit_and_diagnose, job=job)
    outcomes, failures = for_each_region(
        work, job.campaign, workers=workers, label="Fitting regions"
    )
    return conclude(job, outcomes, failures, workers=workers)


@dataclass(frozen=True, kw_only=True)
class Job:
    """A campaign, and the checked choices of how to fit it."""

    campaign: Campaign
    assumptions: Assumptions
    refits: int
    intervals: str
    method: str
    reading: Reading | None
    seed: int

    @classmethod
    def of(
        cls,
        data: Data,
        assumptions: Assumptions,
        *,
        bootstrap: int,
        intervals: str,
        method: str,
        regions: str | Sequence[str] | None,
        reading: Reading | None,
        seed: int,
    ) -> "Job":
        seed, refits = check_seed(seed), check_count("bootstrap", bootstrap, 0, MOST_REFITS)
        check_choice("interval method", intervals, INTERVAL_METHODS)
        check_choice("method", method, SEARCHES)
        campaign = chosen_campaign(data, reading, regions)
        if refits * len(campaign.regions) > MOST_REFITS_IN_ALL:
            raise InputError(
                f"{campaign.name}: {refits:,} refits of {len(campaign.regions):,} regions pass the "
                f"limit of {MOST_REFITS_IN_ALL:,} in all. Lower --bootstrap, or use --region."
            )
        return cls(
            campaign=campaign,
            assumptions=assumptions,
            refits=refits,
            intervals=intervals,
            method=method,
            reading=reading,
            seed=seed,
        )

    def with_policy(self, given: PolicyDates | None) -> "Job":
        policy = read_policy(given, self.campaign, self.reading)
        job = replace(self, assumptions=replace(self.assumptions, policy_dates=policy.dates))
        return job.with_input(policy.hashes, policy.notes)

    def with_input(self, hashes: Mapping[str, str], notes: Sequence[str]) -> "Job":
        """Record one more table beside the campaign, and say what reading it took."""
        for note in notes:
            progress.notify(f"Note: {note}")
        known = dict(self.campaign.hashes)
        for name, digest in hashes.items():
            known[f"{name} ({len(known) + 1})" if name in known else name] = digest
        campaign = replace(self.campaign, hashes=known, notes=(*self.campaign.notes, *notes))
        return replace(self, campaign=campaign)

    def obstacle(self, variant: str) -> str:
        """Why the variant would change nothing in any region, or nothing if it would."""
        dates = self.assumptions.policy_dates
        reasons = {obstacle(variant, series, dates) for series in self.campaign.regions}
        return "" if "" in reasons else " or ".join(sorted(reasons))

    def settings(self) -> dict[str, Any]:
        assumptions = self.assumptions
        return {
            "data": self.campaign.name,
            "bootstrap": self.refits,
            "intervals": self.intervals,
            "method": self.method,
            "variants": list(assumptions.variants),
            "policy_dates": {name: str(day) for name, day in assumptions.policy_dates.items()},
            "ranges": {name: list(ends) for name, ends in assumptions.ranges.items()},
            "reading": self.reading.given() if self.reading else {},
        }


def conclude(
    job: Job, outcomes: Sequence[Diagnosed], failures: Mapping[str, str], *, workers: int | None
) -> FitResult:
    """From the regions' fits to their intervals and tables."""
    campaign, seed = job.campaign, job.seed
    fits = [region for region, _ in outcomes]
    correlation = shared_error(fits)
    draws = draw_parameters(fits, job.refits, method=job.intervals, seed=seed, workers=workers)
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
        settings=job.settings(),
        seed=seed,
        inputs=campaign.hashes,
        facts={
            "simulated": campaign.simulated,
            "notes": list(campaign.notes),
            "shared_error": correlation,
            "refusers_fitted": [f.series.region for f in fits if at.REFUSERS in f.problem.box.free],
        },
        warnings=[
            *_interval_warnings(job.refits, job.intervals),
            *(flagged.region + ": " + flagged.warnings),
        ],
    )
    return FitResult(run=run, **tables)


def _fit_and_diagnose(series: Series, *, job: Job) -> Diagnosed:
    region = fit_region(series, job.assumptions, method=job.method, seed=job.seed)
    unused = [
        f"The variant {name} is left out here, as {why}."
        for name in job.assumptions.variants
        if (why := obstacle(name, series, job.assumptions.policy_dates))
    ]
    return region, [*diagnose(region), *unused]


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
