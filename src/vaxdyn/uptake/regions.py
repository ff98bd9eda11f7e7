"""What the commands share: work on each region of a campaign, and its tables and record."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from vaxdyn.core import progress
from vaxdyn.core.errors import InputError
from vaxdyn.core.parallel import parallel_map
from vaxdyn.core.result import Run
from vaxdyn.core.text import count_of
from vaxdyn.data.campaign import Campaign, Series
from vaxdyn.data.datasets import US_2021
from vaxdyn.data.load import EXAMPLE
from vaxdyn.data.reading import CONSTANTS, Reading

Outcome = TypeVar("Outcome")
Columns = dict[str, Any]

DAY = "datetime64[s]"


class CannotFit(Exception):
    """This region's data allow no fit. The message says why, and the other regions go on."""


def check_fittable(series: Series, rows_needed: int, remedy: str) -> None:
    if len(series.dates) < rows_needed:
        rows = count_of(len(series.dates), "row")
        raise CannotFit(f"it has {rows}, and the model needs {rows_needed}. {remedy}")
    if series.first_doses[-1] <= series.first_doses[0]:
        raise CannotFit("first_doses never rises. It must be a running total.")
    if series.supply is not None and not series.supply[:-1].any():
        raise CannotFit("supply is always zero. Leave that column out if it is unknown.")


def check_some_regions(campaign: Campaign) -> None:
    if not campaign.regions:
        region, why = next(iter(campaign.unusable.items()))
        raise InputError(f"{campaign.name}: '{region}' cannot be used: {why}")


def for_each_region(
    work: Callable[[Series], Outcome], campaign: Campaign, *, workers: int | None, label: str
) -> tuple[list[Outcome], dict[str, str]]:
    """The outcomes, and the regions that have none with the reasons. One failure loses no other."""
    attempts = parallel_map(partial(_attempt, work), campaign.regions, workers=workers, label=label)
    failures = campaign.unusable | {
        series.region: str(attempt)
        for series, attempt in zip(campaign.regions, attempts, strict=True)
        if isinstance(attempt, CannotFit)
    }
    outcomes = [attempt for attempt in attempts if not isinstance(attempt, CannotFit)]
    if not outcomes:
        region, why = next(iter(failures.items()))
        which = "" if len(failures) == 1 else f"no region can be fitted. For one, '{region}' "
        raise InputError(f"{campaign.name}: {which}cannot be fitted: {why}")
    return outcomes, failures


def _attempt(work: Callable[[Series], Outcome], series: Series) -> Outcome | CannotFit:
    try:
        return work(series)
    except CannotFit as failure:
        return failure


def with_input(campaign: Campaign, hashes: Mapping[str, str], notes: Sequence[str]) -> Campaign:
    """Record one more table beside the campaign, and say what reading it took."""
    for note in notes:
        progress.notify(f"Note: {note}")
    known = dict(campaign.hashes)
    for name, digest in hashes.items():
        known[f"{name} ({len(known) + 1})" if name in known else name] = digest
    return replace(campaign, hashes=known, notes=(*campaign.notes, *notes))


def run_on(
    campaign: Campaign,
    reading: Reading | None,
    seed: int,
    *,
    settings: dict[str, Any],
    facts: dict[str, Any],
    warnings: list[str],
) -> Run:
    return Run(
        settings={"data": campaign.name, **settings, "reading": reading.given() if reading else {}},
        seed=seed,
        inputs=campaign.hashes,
        facts={"simulated": campaign.simulated, "notes": list(campaign.notes), **facts},
        warnings=warnings,
    )


def stacked(parts: Iterable[Columns]) -> pd.DataFrame:
    """One table from each region's arrays and constants. A frame each costs more than a fit."""
    names: list[str] = []
    blocks = []
    for part in parts:
        names = list(part)
        cells = (
            np.array(cell, object) if isinstance(cell, str) else cell for cell in part.values()
        )
        blocks.append(np.broadcast_arrays(*cells))
    table = {name: np.concatenate(cells) for name, *cells in zip(names, *blocks, strict=True)}
    kinds = {"M": DAY, "O": str}
    return pd.DataFrame(
        {name: pd.Series(cells, dtype=kinds.get(cells.dtype.kind)) for name, cells in table.items()}
    )


def no_effect(option: str, cause: str) -> str:
    return f"{option} had no effect, as {cause}."


def about_layout(campaign: Campaign, reading: Reading | None) -> list[str]:
    """For runs that read no table but the campaign, whose layout is known if it is built in."""
    if not reading or campaign.name not in (EXAMPLE, US_2021):
        return []
    names = ("mark" if name == "marks" else name for name in reading.given())
    flags = [f"--{name.replace('_', '-')}" for name in names if name not in CONSTANTS]
    return [no_effect(flag, f"{campaign.name} has a layout of its own") for flag in flags]
