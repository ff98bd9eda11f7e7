"""The warnings of ``groups montecarlo``."""

import pandas as pd

from vaxdyn.core.text import listed
from vaxdyn.groups.model.estimation import MOST_STEPS
from vaxdyn.groups.model.quantities import Quantity
from vaxdyn.groups.model.settings import Model
from vaxdyn.groups.theory.verdicts import Verdict


def study_warnings(model: Model, fits: pd.DataFrame, found: dict[Quantity, Verdict]) -> list[str]:
    warnings = []
    if loose := [
        q.label(model.names) for q, verdict in found.items() if not verdict.is_recoverable
    ]:
        warnings.append(
            f"Even a perfect curve is not known to fix the {listed(loose)}, so their estimates "
            "may only echo the starts. 'groups identify' says why."
        )
    if unfinished := int((~fits["converged"] & (fits["protocol"] != "stopped")).sum()):
        warnings.append(
            f"{unfinished:,} of {len(fits):,} fits were still improving after {MOST_STEPS:,} "
            "steps. They are kept, and marked in fits.csv."
        )
    return warnings
