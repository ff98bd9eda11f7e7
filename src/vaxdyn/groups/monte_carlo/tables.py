"""The fits of one arm, and their scatter about the truth."""

import math
from typing import Any

import numpy as np
import pandas as pd

from vaxdyn.groups.model.estimation import Fit
from vaxdyn.groups.model.quantities import Quantity
from vaxdyn.groups.monte_carlo.arm import Arm
from vaxdyn.groups.theory.fisher import Information
from vaxdyn.groups.theory.verdicts import Verdict

ARM_COLUMNS = ["protocol", "noise", "ordering"]


def fits_table(arm: Arm, fits: list[Fit], quantities: list[Quantity]) -> pd.DataFrame:
    decoded = [arm.space.decode(fit.free) for fit in fits]
    return pd.DataFrame(
        {
            **{name: getattr(arm, name) for name in ARM_COLUMNS},
            "replicate": np.arange(1, len(fits) + 1),
            "cost": [fit.cost for fit in fits],
            "converged": [fit.converged for fit in fits],
            **{q.label(arm.model.names): [q.among(*each) for each in decoded] for q in quantities},
        }
    )


def estimate_rows(
    arm: Arm, fits: list[Fit], found: dict[Quantity, Verdict]
) -> list[dict[str, Any]]:
    observation = arm.model.observation.model_copy(update={"noise": arm.noise})
    model = arm.model.model_copy(update={"observation": observation})
    information = Information(model, breaks_known=True)
    decoded, rows = [arm.space.decode(fit.free) for fit in fits], []
    for quantity, verdict in found.items():
        label, true = quantity.label(model.names), quantity.of(model)
        values = np.array([quantity.among(*each) for each in decoded])
        error = information.standard_error(quantity) if verdict.may_be_fixed else math.inf
        rows.append(
            {
                **{name: getattr(arm, name) for name in ARM_COLUMNS},
                "quantity": label,
                "true": true,
                "mean": values.mean(),
                "cv": values.std(ddof=1) / values.mean() if values.any() else math.nan,
                "low": np.quantile(values, 0.05),
                "high": np.quantile(values, 0.95),
                "relative_error": np.sqrt(np.mean((values / true - 1) ** 2)),
                "cramer_rao": error / true,
                "structural": str(verdict.structural),
                "at_bound": np.mean([bool(arm.space.bound_on(quantity, p)) for p in decoded]),
            }
        )
    return rows
