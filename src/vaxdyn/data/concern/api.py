"""``vaxdyn.fit_concern``: how fast concern about side effects fades, from a repeated survey."""

import math

import numpy as np
import pandas as pd
from scipy import optimize, special

from vaxdyn.core.arrays import Floats
from vaxdyn.core.errors import InputError
from vaxdyn.core.result import Run
from vaxdyn.core.text import listed
from vaxdyn.data import limits
from vaxdyn.data.campaign import ONLY_REGION
from vaxdyn.data.concern.result import EXPONENT_COLUMNS, SHAPES, ConcernResult
from vaxdyn.data.reading import Reading
from vaxdyn.data.rows.filters import conditions, filtered
from vaxdyn.data.table import Table, TableLike, check_columns, read_table

COLUMNS = ("region", "date", "survey_week", "concerned", "adults")
TIME_SCALE_WEEKS = 2.0
"""As in the model of uptake, where concern is proportional to (1 + t/2) ** exponent."""
FEWEST_WAVES = 4


def fit_concern(
    data: TableLike,
    *,
    weeks_per_wave: float = 2.0,
    first_wave_week: float = 0.0,
    reading: Reading | None = None,
) -> ConcernResult:
    """Fit a power law, an exponential and a line to the share who are concerned, by region.

    Args:
        data: A table with ``concerned`` (a share, or a count out of ``adults``) by ``date`` or by
            the number of the wave, ``survey_week``, and optionally by ``region``.
        weeks_per_wave: The weeks from one ``survey_week`` to the next.
        first_wave_week: The time of the first wave, in weeks after the campaign's first row.
        reading: How to read the table.

    Example:
        >>> import vaxdyn
        >>> import pandas as pd
        >>> survey = pd.DataFrame({"survey_week": range(1, 6)})
        >>> survey["concerned"] = 0.3 * survey["survey_week"] ** -0.5
        >>> vaxdyn.fit_concern(survey).exponents["concern_exponent"].round(2).tolist()
        [-0.5]
    """
    if not (0 < weeks_per_wave < math.inf and 0 <= first_wave_week < math.inf):
        raise InputError("weeks_per_wave must be above zero, and first_wave_week not below it.")
    reading = reading or Reading()
    check_columns(reading, "survey", COLUMNS)
    table = read_table(data, reading=reading, expect=COLUMNS)
    survey = _survey(filtered(table, conditions(reading.where)), weeks_per_wave)
    survey["week"] += first_wave_week

    rows, curves = [], []
    for region, waves in survey.dropna().groupby("region"):
        if len(waves) >= FEWEST_WAVES and waves["observed"].any():
            row, curve = _fit_region(waves["week"].to_numpy(), waves["observed"].to_numpy())
            rows.append({"region": region, **row})
            curves.append(waves.assign(**curve))
    if not rows:
        raise InputError(
            f"{table.name}: no region has concern in {FEWEST_WAVES} waves, the fewest from which "
            "shapes can be compared. Add waves."
        )
    exponents = pd.DataFrame(rows)
    too_few = sorted(set(survey["region"]) - set(exponents["region"]))
    unclear = list(exponents["region"][exponents["concern_exponent_high"] >= 0])
    warnings = [
        text.format(listed(regions))
        for text, regions in (
            (f"Left out, with concern in fewer than {FEWEST_WAVES} waves: {{}}.", too_few),
            ("The survey does not show that concern falls in {}.", unclear),
        )
        if regions
    ]
    settings = {"weeks_per_wave": weeks_per_wave, "first_wave_week": first_wave_week}
    run = Run(
        settings=settings | reading.given(), inputs=table.hashes, warnings=table.notes + warnings
    )
    fitted = pd.concat(curves, ignore_index=True)
    return ConcernResult(run=run, exponents=exponents, shapes=_shapes(exponents), fitted=fitted)


def _survey(table: Table, weeks_per_wave: float) -> pd.DataFrame:
    table.require("concerned", *table.reading.columns)
    if table.has("date"):
        weeks = table.dates("date").astype(np.int64) / 7
    else:
        table.require("survey_week", remedy="Add it or 'date', or point to one with --column.")
        weeks = table.numbers("survey_week", blanks=False) * weeks_per_wave
    shares = table.numbers("concerned", counts=table.has("adults"))
    if table.has("adults"):
        adults = table.numbers("adults", counts=True)
        shares = shares / np.where(adults == 0, np.nan, adults)
    if (wrong := (shares < 0) | (shares > 1)).any():
        cause = "is not a share from 0 to 1. Write percentages as 12%, or give counts and 'adults'."
        raise table.fault(int(wrong.argmax()), "concerned", cause)
    regions = table.text("region") if table.has("region") else ONLY_REGION
    survey = pd.DataFrame({"region": regions, "week": weeks - weeks.min(), "observed": shares})
    limits.check_limit(table.name, survey["region"].nunique(), limits.REGIONS, "regions")
    if (repeats := survey.duplicated(["region", "week"])).any():
        raise InputError(
            f"{table.place(int(repeats.argmax()))}: a duplicate wave. Keep one row for each region "
            "and wave."
        )
    return survey.sort_values(["region", "week"])


def _fit_region(weeks: Floats, shares: Floats) -> tuple[dict[str, object], dict[str, Floats]]:
    """All three have two parameters and are fitted to the same shares, so RSS compares them."""
    exponent, error, power = _decay(np.log1p(weeks / TIME_SCALE_WEEKS), shares)
    curves = {
        "power": power,
        "exponential": _decay(weeks / weeks[-1], shares)[2],
        "linear": np.polynomial.Polynomial.fit(weeks, shares, 1)(weeks),
    }
    rss = {shape: float(np.sum((curve - shares) ** 2)) for shape, curve in curves.items()}
    margin = error * special.stdtrit(len(weeks) - 2, 0.975)
    row = {
        **dict(zip(EXPONENT_COLUMNS, exponent + margin * np.array([0, -1, 1]), strict=True)),
        "waves": len(weeks),
        **{f"rss_{shape}": value for shape, value in rss.items()},
        "best": min(rss, key=lambda shape: rss[shape]),
    }
    return row, curves


def _decay(x: Floats, shares: Floats) -> tuple[float, float, Floats]:
    """The least-squares fit of ``size * exp(rate * x)``: the rate, its error, and the curve."""
    x = x - x.mean()

    def curve(point: Floats) -> Floats:
        return point[0] * np.exp(point[1] * x)

    found = optimize.least_squares(
        lambda point: curve(point) - shares, [shares.mean(), 0.0], xtol=1e-12, ftol=1e-12
    )
    variance = 2 * found.cost / (len(x) - 2) * np.linalg.pinv(found.jac.T @ found.jac)[1, 1]
    return float(found.x[1]), float(np.sqrt(variance)), curve(found.x)


def _shapes(exponents: pd.DataFrame) -> pd.DataFrame:
    rss = exponents[[f"rss_{shape}" for shape in SHAPES]].to_numpy()
    aic = exponents["waves"].to_numpy() @ np.log(np.maximum(rss, 1e-24))
    return pd.DataFrame(
        {
            "shape": SHAPES,
            "best_in": [int((exponents["best"] == shape).sum()) for shape in SHAPES],
            "rss": rss.sum(axis=0),
            "delta_aic": aic - aic.min(),
        }
    )
