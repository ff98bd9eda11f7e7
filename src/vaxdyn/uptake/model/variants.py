"""The variants of the model: what each changes, and which regions' data it can be tried on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from vaxdyn.core.errors import InputError, check_choice
from vaxdyn.data.campaign import Series
from vaxdyn.uptake.kernel import indices as at
from vaxdyn.uptake.model.parameters import Bounds, Range, bounds_for
from vaxdyn.uptake.model.timeline import Timeline

DatesByRegion = Mapping[str, np.datetime64]

RATIONALISTS_ONLY, IMITATORS_SEEDED = "rationalists-only", "imitators-seeded"
POLICY, DELAYED_SUPPLY = "policy", "delayed-supply"
DELAY_WEEKS = 3 / 7
LARGEST_SEED = 0.15
"""The share of the eligible that a seeded start may add to the first row's."""


class Relation(Enum):
    """How a variant stands to the base model."""

    WITHIN = auto()
    """A special case of it, which can never fit better."""
    AROUND = auto()
    """Has it as a special case, and so can never fit worse."""
    APART = auto()


@dataclass(frozen=True)
class Variant:
    meaning: str
    relation: Relation
    ranges: Mapping[str, Range] = field(default_factory=dict)
    needs: str = ""
    """The column without which it is the base model."""
    assumes_share: bool = False


VARIANTS = {
    RATIONALISTS_ONLY: Variant(
        "everyone who does not refuse is a rationalist",
        Relation.WITHIN,
        {"rationalists": (1, 1)},
        assumes_share=True,
    ),
    "imitators-only": Variant(
        "everyone who does not refuse is an imitator",
        Relation.WITHIN,
        {"rationalists": (0, 0)},
        assumes_share=True,
    ),
    IMITATORS_SEEDED: Variant(
        "everyone who does not refuse is an imitator, and a fitted few have a dose at the start",
        Relation.APART,
        {"rationalists": (0, 0)},
        assumes_share=True,
    ),
    "no-benefit": Variant(
        "the payoff has no social or economic benefit", Relation.WITHIN, {"benefit": (0, 0)}
    ),
    "no-concern": Variant(
        "the payoff has no concern about side effects", Relation.WITHIN, {"concern": (0, 0)}
    ),
    "no-cases": Variant(
        "the payoff ignores cases", Relation.WITHIN, {"case_weight": (0, 0)}, needs="cases"
    ),
    "no-deaths": Variant(
        "the payoff ignores deaths", Relation.APART, {"death_weight": (0, 0)}, needs="deaths"
    ),
    "sigma-free": Variant(
        "sigma, the imitators' response to the payoff, is fitted",
        Relation.AROUND,
        {"sigma": (0, 1)},
    ),
    POLICY: Variant(
        "the benefit rises once a policy is announced, and then falls",
        Relation.AROUND,
        {"policy_peak": (1, 10), "policy_rise": (0, 1), "policy_fall": (0, 1)},
    ),
    DELAYED_SUPPLY: Variant(
        "deliveries arrive three days later than recorded", Relation.APART, needs="supply"
    ),
}


def variant_names(names: Sequence[str]) -> tuple[str, ...]:
    """The names, checked, once each and in the order of ``VARIANTS``."""
    wanted = {check_choice("variant", name, VARIANTS) for name in names}
    return tuple(name for name in VARIANTS if name in wanted)


def conflict(variants: Sequence[str], ranges: Mapping[str, Range]) -> str:
    """Why these variants and the user's ranges cannot all hold, or nothing if they can.

    The user may narrow or widen a parameter that a variant frees, but not one that it fixes.
    """
    fixed_by: dict[str, str] = {}
    for variant in variants:
        for name, (low, high) in VARIANTS[variant].ranges.items():
            if low == high and name in ranges:
                return f"{variant} fixes {name}, and so does --fix or --bound"
            if low == high and fixed_by.setdefault(name, variant) != variant:
                return f"{fixed_by[name]} and {variant} each fix {name}"
    return ""


def check_together(variants: Sequence[str], ranges: Mapping[str, Range]) -> None:
    if why := conflict(variants, ranges):
        raise InputError(f"The variant {why}. Keep one of the two.")
    if POLICY not in variants and (idle := sorted(set(ranges) & set(VARIANTS[POLICY].ranges))):
        raise InputError(f"{idle[0]} does nothing without a policy. Give --policy-dates as well.")


def why_inapplicable(variant: str, series: Series, policy_dates: DatesByRegion) -> str:
    """Why the variant would change nothing in this region, or nothing if it would."""
    if (column := VARIANTS[variant].needs) and not np.any(getattr(series, column)):
        return f"the data have no {column}"
    if variant == POLICY:
        if series.region not in policy_dates:
            return "no policy date was given"
        if policy_dates[series.region] >= series.dates[-1]:
            return "the data end before the policy begins"
    return ""


def varied_bounds(series: Series, variants: Sequence[str], ranges: Mapping[str, Range]) -> Bounds:
    idle = () if POLICY in variants else VARIANTS[POLICY].ranges
    changes = {name: ends for item in variants for name, ends in VARIANTS[item].ranges.items()}
    if IMITATORS_SEEDED in variants:
        changes["start_coverage"] = (0, min(series.coverage[0] + LARGEST_SEED, 1))
    bounds = bounds_for(
        series, changes | {name: ranges[name] for name in ranges if name not in idle}
    )
    if RATIONALISTS_ONLY not in variants:
        return bounds
    # Refusers give way to rationalists (see `feasible`), so one parameter can move the two.
    fewest, most = bounds.low[at.REFUSERS], bounds.high[at.REFUSERS]
    return bounds.with_ranges({at.RATIONALISTS: (1 - most, 1 - fewest), at.REFUSERS: (most, most)})


def varied_timeline(series: Series, variants: Sequence[str], dates: DatesByRegion) -> Timeline:
    policy_week = None
    if POLICY in variants:
        policy_week = float((dates[series.region] - series.dates[0]) / np.timedelta64(7, "D"))
    delay = DELAY_WEEKS if DELAYED_SUPPLY in variants else 0.0
    return Timeline.of(series, supply_delay_weeks=delay, policy_week=policy_week)


def assumes_share(variants: Sequence[str]) -> bool:
    return any(VARIANTS[name].assumes_share for name in variants)
