"""Putting group names to the pools that a curve shows, and solving for the shares.

A known ordering names each pool outright (Corollaries 3.7 and 3.11). Otherwise pools are joined
across breaks into tracks (Proposition 3.13), which can be named in several ways (Remark 3.20).
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, permutations, product

import numpy as np

from vaxdyn.core.arrays import Ints
from vaxdyn.core.errors import InputError
from vaxdyn.groups.model.quantities import Kind, Quantity
from vaxdyn.groups.theory.evidence import Evidence, Pool
from vaxdyn.groups.theory.knowledge import PriorKnowledge
from vaxdyn.groups.theory.linear import Equations

NO_POOL = -1
ZERO = Fraction(0)
SAME_SIZE = 1e-9
"""Two pools are taken for one if their sizes differ by less than this fraction."""
MOST_RELABELLINGS = 720

Track = tuple[int, ...]
"""The pool in which one group of imitators is, in each interval."""


@dataclass(frozen=True, eq=False)
class Labelling:
    """One way of naming the pools that agrees with all that is known."""

    evidence: Evidence
    pools: Ints
    """By interval and group, the place among the imitators' pools, if it is known to have one."""
    equations: Equations

    def value(self, quantity: Quantity) -> float | None:
        if quantity.kind is Kind.SHARE:
            return self.equations.sum_of(quantity.groups)
        pool = self.pools[quantity.interval, quantity.groups[0]]
        return None if pool == NO_POOL else self.evidence[quantity.interval].imitators[pool].payoff


def implied_pools(knowledge: PriorKnowledge, evidence: Evidence) -> tuple[Ints, bool]:
    """The pools that the ordering or a lone payoff names, and whether that is all of them."""
    pools = np.full((len(evidence), len(knowledge.imitator)), NO_POOL)
    complete = True
    for interval, visible in enumerate(evidence):
        if not visible.imitators:
            continue
        if knowledge.ranks is not None:
            pools[interval] = knowledge.ranks[interval]
        elif knowledge.signs is not None and len(visible.imitators) == 1:
            pools[interval, knowledge.signs[interval] & knowledge.imitator] = 0
        else:
            complete = False
    return pools, complete


def join(evidence: Evidence) -> list[Track] | None:
    """Match pools across breaks by size, which is continuous. None if a match is ambiguous."""
    tracks: list[list[int]] = []
    sizes: list[Fraction] = []
    for interval, visible in enumerate(evidence):
        earlier = list(sizes)
        for track in tracks:
            track.append(NO_POOL)
        for place, pool in enumerate(visible.imitators):
            matches = [i for i, size in enumerate(earlier) if same_size(size, pool.unvaccinated)]
            if len(matches) > 1 or (matches and tracks[matches[0]][interval] != NO_POOL):
                return None
            if not matches:
                matches = [len(tracks)]
                tracks.append([NO_POOL] * (interval + 1))
                sizes.append(pool.unvaccinated)
            tracks[matches[0]][interval] = place
            sizes[matches[0]] = pool.unvaccinated * pool.remaining
    return [tuple(track) for track in tracks]


def same_size(first: Fraction | float, second: Fraction | float) -> bool:
    return math.isclose(first, second, rel_tol=SAME_SIZE)


def labellings(
    knowledge: PriorKnowledge, evidence: Evidence, *, may_join: bool = True, every_one: bool = False
) -> list[Labelling]:
    """Every labelling, or else enough of them that each group takes each track that it can."""
    pools, complete = implied_pools(knowledge, evidence)
    tracks = join(evidence) if may_join and not complete else None
    namings = _namings(knowledge, evidence, tracks, every_one or bool(knowledge.totals))
    found = [with_share_equations(knowledge, evidence, named) for named in namings]
    if knowledge.totals:
        found = [labelling for labelling in found if labelling.equations.allow_positive_shares()]
    return found or [with_share_equations(knowledge, evidence, pools, complete=complete)]


def _namings(
    knowledge: PriorKnowledge, evidence: Evidence, tracks: list[Track] | None, every_one: bool
) -> Iterator[Ints]:
    if tracks is None or len(tracks) > len(knowledge.imitators):
        return
    tracks = tracks + [(NO_POOL,) * len(evidence)] * (len(knowledge.imitators) - len(tracks))
    started = np.array([visible.started for visible in evidence])
    # Only groups and tracks with the same signs can be paired.
    kinds: dict[tuple[bool, ...], tuple[list[int], list[Track]]] = {}
    for group, track in zip(knowledge.imitators, tracks, strict=True):
        signs = () if knowledge.signs is None else tuple(knowledge.signs[:, group] & started)
        kinds.setdefault(signs, ([], []))[0].append(group)
        seen = () if knowledge.signs is None else tuple(pool != NO_POOL for pool in track)
        kinds.setdefault(seen, ([], []))[1].append(track)
    if any(len(groups) != len(own) for groups, own in kinds.values()):
        return
    order = [group for groups, _ in kinds.values() for group in groups]
    for arrangement in _arrangements([own for _, own in kinds.values()], every_one):
        pools = np.full((len(evidence), len(knowledge.imitator)), NO_POOL)
        pools[:, order] = np.array(arrangement).T
        yield pools


def _arrangements(kinds: list[list[Track]], every_one: bool) -> Iterator[list[Track]]:
    """Without totals to rule some out, single swaps show all that relabelling can change."""
    count = math.prod(math.factorial(len(own)) for own in kinds)
    if every_one and count > MOST_RELABELLINGS:
        raise InputError(
            f"known.totals: the imitators can be relabelled in {count:,} ways, and totals are "
            f"checked against at most {MOST_RELABELLINGS}. Set known.ordering, or drop the totals."
        )
    if every_one:
        for choice in product(*(sorted(set(permutations(own))) for own in kinds)):
            yield [track for own in choice for track in own]
        return
    plain = [track for own in kinds for track in own]
    kind_of = [kind for kind, own in enumerate(kinds) for _ in own]
    yield plain
    for first, second in combinations(range(len(plain)), 2):
        if kind_of[first] == kind_of[second]:
            swapped = list(plain)
            swapped[first], swapped[second] = plain[second], plain[first]
            yield swapped


def with_share_equations(
    knowledge: PriorKnowledge, evidence: Evidence, pools: Ints, *, complete: bool = True
) -> Labelling:
    """The equations that the curve puts on the shares, given each imitator group's pools.

    They are the independent rows of the paper's matrix A (Lemma 3.14): a pool's size is its
    members' shares, each times the fraction of that group still unvaccinated. Those fractions
    reach back to time 0, so a shortage needs no step of its own here.
    """
    equations = Equations(len(knowledge.imitator))
    everyone = range(equations.unknowns)
    equations.add(equations.indicator(everyone), Fraction(1))
    left = equations.indicator(everyone)
    solved: set[int] = set()
    for interval, visible in enumerate(evidence):
        memberships: list[tuple[Pool, list[int]]] = []
        if knowledge.signs is not None and visible.rationalists:
            seeking = knowledge.signs[interval] & ~knowledge.imitator
            memberships.append((visible.rationalists, seeking.nonzero()[0].tolist()))
        if complete:
            for place, pool in enumerate(visible.imitators):
                memberships.append((pool, (pools[interval] == place).nonzero()[0].tolist()))
        elif knowledge.signs is not None and not any(s.imitators for s in evidence[:interval]):
            # No imitator has moved yet, so together the pools are those groups in full.
            members = (knowledge.signs[interval] & knowledge.imitator & visible.started).nonzero()[
                0
            ]
            total = sum((pool.unvaccinated for pool in visible.imitators), Fraction(0))
            equations.add(equations.indicator(members.tolist()), total)
        for pool, inside in memberships:
            # A group alone in a pool is fixed by it, and later pools can only repeat that.
            if not solved.issuperset(inside):
                equations.add(
                    [left[g] if g in inside else ZERO for g in everyone], pool.unvaccinated
                )
            solved.update(inside if len(inside) == 1 else [])
            for group in inside:
                left[group] *= pool.remaining
    for inside_total, total_share in knowledge.totals:
        equations.add(equations.indicator(inside_total), Fraction(total_share))
    return Labelling(evidence, pools, equations)
