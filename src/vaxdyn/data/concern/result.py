"""The fitted decay of concern about side effects."""

from dataclasses import dataclass

import pandas as pd

from vaxdyn.core.result import Result

SHAPES = ("power", "exponential", "linear")
EXPONENT_COLUMNS = ["concern_exponent", "concern_exponent_low", "concern_exponent_high"]


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ConcernResult(Result):
    """What ``fit_concern`` returns.

    Attributes:
        exponents: By region, the exponent with its 95% interval, each shape's residual sum of
            squares (RSS), and the best shape.
        shapes: For each shape, where it is best, its total RSS, and its AIC above the best's.
        fitted: By region and wave, the share concerned and each shape's curve.

    Example:
        >>> import vaxdyn
        >>> import pandas as pd
        >>> survey = pd.DataFrame({"survey_week": range(1, 6)})
        >>> survey["concerned"] = 0.3 * survey["survey_week"] ** -0.5
        >>> vaxdyn.fit_concern(survey).exponents["best"].tolist()
        ['power']
    """

    kind = "concern"

    exponents: pd.DataFrame
    shapes: pd.DataFrame
    fitted: pd.DataFrame
