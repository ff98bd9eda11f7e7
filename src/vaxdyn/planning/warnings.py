"""What should make the reader of a plan wary."""

from vaxdyn.epidemic.runner.extinction import extinction_warnings
from vaxdyn.planning.baseline import Baseline
from vaxdyn.planning.design import Design
from vaxdyn.planning.trial import Trial
from vaxdyn.stats.nested import REPLICATES_PER_DRAW
from vaxdyn.stats.paired import FEWEST_DIFFERING


def warnings_of(baseline: Baseline, design: Design, sweep: Trial) -> list[str]:
    found, region = [], baseline.region
    if region and region.estimate["warnings"]:
        found.append(f"The fit of {region.label} has a warning: {region.estimate['warnings']}")
    if region and not baseline.has_draws:
        found.append(
            "The fit has no refits, so the intervals leave out its uncertainty. "
            "Fit again with --bootstrap 500."
        )
    fewest = FEWEST_DIFFERING * (REPLICATES_PER_DRAW if baseline.has_draws else 1)
    if design.replicates < fewest:
        found.append(f"With fewer than {fewest} replicates, the sweep can rule out no start date.")
    return found + extinction_warnings(sweep.baseline["died_out"] > 0)
