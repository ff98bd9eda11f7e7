"""The warnings of ``groups montecarlo``."""

import pandas as pd

from vaxdyn.core.text import listed
from vaxdyn.groups.model.estimation import MOST_STEPS
from vaxdyn.groups.model.loading import Unused
from vaxdyn.groups.model.quantities import Quantity
from vaxdyn.groups.model.settings import Model
from vaxdyn.groups.model.warnings import unused_under
from vaxdyn.groups.monte_carlo.arm import DEFAULT_STOP_AFTER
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


def unused_settings(noises: list[str]) -> Unused:
    return unused_under(noises) | {
        "known": "the fits know signs and breaks but no totals, and --ordering says the rest",
        "observation.noise": "the kinds of noise are chosen by --noise",
    }


def option_warnings(
    model: Model, protocols: list[str], stop_after: int, ordering: bool | None
) -> list[str]:
    warnings = []
    if stop_after != DEFAULT_STOP_AFTER and "stopped" not in protocols:
        warnings.append("stop_after has no effect here: only the protocol 'stopped' reads it.")
    if ordering and ((model.effective_payoffs > 0) & model.imitator).sum(axis=1).max() < 2:
        warnings.append("ordering has no effect here: two imitator groups never seek at once.")
    return warnings
