"""The steps that ``fit`` and ``study`` share: checking the choices, and concluding."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from vaxdyn.core import progress
from vaxdyn.core.errors import InputError, check_choice, check_count
from vaxdyn.core.result import Run
from vaxdyn.core.streams import check_seed
from vaxdyn.data.campaign import Campaign
from vaxdyn.data.choosing import Names, about, chosen_campaign
from vaxdyn.data.load import EXAMPLE, Data
from vaxdyn.data.reading import Reading
from vaxdyn.uptake import example
from vaxdyn.uptake.bootstrap import INTERVAL_METHODS
from vaxdyn.uptake.bootstrap import bootstrap as draw_parameters
from vaxdyn.uptake.coupling import coupled, shared_error
from vaxdyn.uptake.diagnosis import with_wide_interval
from vaxdyn.uptake.kernel import layout as at
from vaxdyn.uptake.policy import PolicyDates, read_policy
from vaxdyn.uptake.region import SEARCHES, Assumptions, RegionFit
from vaxdyn.uptake.result import FitResult
from vaxdyn.uptake.tables import fit_tables
from vaxdyn.uptake.variants import obstacle

MOST_REFITS = 100_000
MOST_REFITS_IN_ALL = 5_000_000
FEW_REFITS = 100

Diagnosed = tuple[RegionFit, list[str]]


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
        regions: Names,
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
        region.series.region: with_wide_interval(found, points)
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
            *map(about, flagged.region, flagged.warnings),
        ],
    )
    return FitResult(run=run, **tables)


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
