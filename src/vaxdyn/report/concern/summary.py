"""The decay of concern in words."""

from vaxdyn.core.formatting import estimate, span
from vaxdyn.core.text import count_of
from vaxdyn.data.concern.result import EXPONENT_COLUMNS, ConcernResult
from vaxdyn.report.terminal import paragraphs, text_table

DECISIVE = 2.0
"""The difference in AIC that counts as telling two shapes apart."""
MOST_ROWS_PRINTED = 60


def summary(result: ConcernResult) -> str:
    shown = result.exponents[["region", *EXPONENT_COLUMNS, "best"]].head(MOST_ROWS_PRINTED)
    exponents = text_table(shown, dict.fromkeys(EXPONENT_COLUMNS, ".3f"))
    shapes = text_table(result.shapes, {"delta_aic": ".1f"})
    return "\n\n".join([exponents, shapes, paragraphs(findings(result))])


def findings(result: ConcernResult) -> list[str]:
    exponents, shapes = result.exponents["concern_exponent"], result.shapes.sort_values("delta_aic")
    if len(exponents) == 1:
        value, low, high = result.exponents.iloc[0][EXPONENT_COLUMNS]
        size = f"is {estimate(value, low, high, '.2f', label='95% interval')}"
    else:
        size = (
            f"averages {exponents.mean():.2f} over {len(exponents):,} regions, and runs from "
            f"{span(exponents.min(), exponents.max(), '.2f')}"
        )
    best, second = shapes.iloc[0], shapes.iloc[1]
    verdict = "fits best" if second["delta_aic"] > DECISIVE else "fits best, but not clearly"
    wins = int((result.exponents["best"] == "power").sum())
    return [
        f"The exponent of concern about side effects {size}.",
        f"The {best['shape']} shape {verdict}: the {second['shape']} shape's AIC is "
        f"{second['delta_aic']:.1f} higher. The power law is best in "
        f"{wins:,} of {count_of(len(exponents), 'region')}.",
    ]
