"""One region and one model, as the family of least-squares problems that a fit chooses among."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from vaxdyn.core.arrays import Flags, Floats
from vaxdyn.data.campaign import Series
from vaxdyn.groups.kernel.types import Schedule
from vaxdyn.groups.model.estimation import (
    ParameterSpace,
    largest_payoff,
    payoff_ranks,
    root_counts,
)
from vaxdyn.groups.model.settings import Model
from vaxdyn.groups.model.trajectory import SupplyLine, build_schedule

LARGEST_KAPPA = 4.0
"""Per week. It serves 98% of seekers within a week, and weekly rows can show nothing faster."""
STEP_SIZE = 0.5
"""Steps also end at every row. New doses then err by less than 0.1%."""

Breaks = tuple[float, ...]
"""In weeks since the first row, without the start and the end."""


@dataclass(frozen=True, eq=False)
class Grouping:
    """The groups of one candidate: rationalists, then imitators, then any fitted refusers."""

    names: list[str]
    space: ParameterSpace
    unlabelled: bool
    """Whether nothing known tells the imitator groups apart, so that they are merely ranked."""


@dataclass(frozen=True, eq=False)
class RegionSetup:
    model: Model
    """With its alike groups merged."""
    series: Series
    given: Breaks | None
    """None if the breaks are searched for."""
    follows_model: bool
    """Whether the breaks are the model's, so that its signs and ordering apply."""
    refusers: float | None
    """None if they are fitted."""
    _groupings: dict[tuple[int, int], Grouping] = field(default_factory=dict)

    @cached_property
    def weeks(self) -> Floats:
        return self.series.weeks

    @cached_property
    def roots(self) -> Floats:
        return root_counts(np.diff(self.series.first_doses))

    @property
    def initial_coverage(self) -> float:
        return float(self.series.first_doses[0] / self.series.eligible)

    @cached_property
    def _supply(self) -> SupplyLine:
        supply, flat = self.series.supply, np.zeros(len(self.weeks))
        levels = flat + np.inf if supply is None else supply / self.series.eligible
        return SupplyLine(self.weeks, levels, flat, cumulative=supply is not None)

    def edges(self, breaks: Breaks) -> Floats:
        return np.array([0.0, *breaks, self.weeks[-1]])

    def schedule(self, grouping: Grouping, breaks: Breaks) -> Schedule:
        imitator, edges = grouping.space.imitator, self.edges(breaks)
        return build_schedule(
            self.weeks, edges, imitator, self._supply, STEP_SIZE, self.initial_coverage
        )

    def grouping(self, imitators: int, intervals: int) -> Grouping:
        key = (imitators, intervals)
        if key not in self._groupings:
            self._groupings[key] = self._new_grouping(imitators, intervals)
        return self._groupings[key]

    def names_of(self, members: Flags) -> list[str]:
        return [self.model.names[group] for group in members.nonzero()[0]]

    @property
    def rationalists(self) -> Flags:
        return ~self.model.imitator & self.model.seekers

    @property
    def refusers_name(self) -> str:
        return " + ".join(self.names_of(~self.model.seekers)) or "refusers"

    def _new_grouping(self, imitators: int, intervals: int) -> Grouping:
        model, always = self.model, np.ones(intervals, dtype=bool)
        seeking = model.effective_payoffs[:intervals] > 0
        columns: list[tuple[str, bool, Flags]] = []
        if self.follows_model and model.known.signs:
            alike: dict[tuple[bool, ...], list[str]] = {}
            for group in self.rationalists.nonzero()[0]:
                alike.setdefault(tuple(seeking[:, group]), []).append(model.names[group])
            columns += [(" + ".join(n), False, np.array(signs)) for signs, n in alike.items()]
        elif self.rationalists.any():
            columns.append((" + ".join(self.names_of(self.rationalists)), False, always))
        own = self.names_of(model.imitator)
        patterns = {tuple(signs) for signs in seeking.T[model.imitator]}
        told_apart = model.known.ordering or (model.known.signs and len(patterns) == len(own))
        as_in_model = self.follows_model and imitators == len(own) and told_apart
        if as_in_model:
            columns += [(n, True, s) for n, s in zip(own, seeking.T[model.imitator], strict=True)]
        elif imitators == 1:
            columns.append((" + ".join(own), True, always))
        else:
            columns += [(f"imitators {rank + 1}", True, always) for rank in range(imitators)]
        if self.refusers is None and not model.seekers.all():
            columns.append((self.refusers_name, False, ~always))
        imitator = np.array([imitates for _, imitates, _ in columns])
        ranks = None
        if as_in_model and model.known.ordering:
            ranks = np.full((intervals, len(columns)), -1)
            ranks[:, imitator] = payoff_ranks(model.effective_payoffs, model.imitator)[
                :intervals, model.imitator
            ]
        space = ParameterSpace(
            imitator=imitator,
            active=np.column_stack([signs for *_, signs in columns]),
            ranks=ranks,
            largest_kappa=LARGEST_KAPPA,
            largest_payoff=largest_payoff(model),
            total_share=1 - self.initial_coverage - (self.refusers or 0.0),
        )
        return Grouping([name for name, *_ in columns], space, imitators > 1 and not as_in_model)
