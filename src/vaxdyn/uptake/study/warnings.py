"""Warnings about a study's own options, where they did nothing."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from vaxdyn.uptake.model.variants import POLICY
from vaxdyn.uptake.regions import no_effect
from vaxdyn.uptake.study.correlation import FEWEST_REGIONS
from vaxdyn.uptake.study.covariates import COVERAGE


def about_variants(overview: pd.DataFrame, asked: Sequence[str]) -> Iterator[str]:
    for row in overview[overview.variant.isin(asked) & (overview.regions == 0)].itertuples():
        option = f"--variant {row.variant}" + " or --policy-dates" * (row.variant == POLICY)
        yield f"{option} had no effect: the variant was {row.note}."


def about_correlations(
    tables: Mapping[str, pd.DataFrame], excluded: Sequence[str]
) -> Iterator[str]:
    correlations, points = tables["correlations"], tables["covariates"]
    for row in correlations[correlations.covariate != COVERAGE].itertuples():
        if row.note:
            yield f"The column '{row.covariate}' of --covariates was not correlated. {row.note}"
    # A correlation that an exclusion made impossible has felt it too.
    could_be_used = points.groupby("covariate").region.transform("size") >= FEWEST_REGIONS
    for region in sorted(set(excluded) - set(points.region[could_be_used])):
        yield no_effect(f"--exclude {region}", "no correlation would include that region")
