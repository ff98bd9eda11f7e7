"""Reading kappa, the breaks and each interval's pools from a curve. No model is in sight here.

The curve is read from its end. The mixture found at one instant predicts the whole piece around
it, so bisection finds where that piece begins, and the next is read just before.
"""

from bisect import bisect_right
from dataclasses import dataclass
from itertools import pairwise

from vaxdyn.core import progress
from vaxdyn.core.errors import VaxdynError
from vaxdyn.groups.exact.algebra import exactly, mixture_at, tolerance
from vaxdyn.groups.exact.curve import Curve, supply_integrals
from vaxdyn.groups.exact.flow import Flow, Mixture, Real
from vaxdyn.groups.model.settings import Supply
from vaxdyn.groups.theory.evidence import Evidence, IntervalPools, Pool
from vaxdyn.groups.theory.knowledge import PriorKnowledge
from vaxdyn.groups.theory.labelling import Labelling, labellings

RESOLUTION = 2.0**-80
"""To which a break is found, as a fraction of the campaign."""
SAME_TIME = 1e-12


class UnreadableCurveError(VaxdynError):
    """No model of the stated size gives the curve, at the curve's precision."""


@dataclass(frozen=True)
class Piece:
    start: Real
    seen_at: Real
    mixture: Mixture
    """At ``seen_at``."""

    def at(self, curve: Curve, time: Real) -> Mixture:
        exposure = curve.integral(time) - curve.integral(self.seen_at)
        return self.mixture.after(time - self.seen_at, exposure)


@dataclass(frozen=True)
class Pieces:
    curve: Curve
    kappa: Real | None
    pieces: list[Piece]
    """In order of time. The first starts when supply becomes plentiful."""

    @property
    def plentiful_from(self) -> float:
        return float(self.pieces[0].start)

    @property
    def breaks(self) -> list[Real]:
        return [piece.start for piece in self.pieces[1:]]

    def edges(self, expected: list[float | None]) -> list[Real]:
        """The start, the breaks and the end. Breaks that leave no mark must be given."""
        context, horizon = self.curve.context, self.curve.horizon
        unmarked = [
            context.mpf(time)
            for time in expected
            if time and all(abs(time - found) > SAME_TIME * horizon for found in self.breaks)
        ]
        breaks = sorted(self.breaks + unmarked)
        if len(breaks) != len(expected):
            raise UnreadableCurveError(
                f"The curve has {len(breaks)} breaks, where {len(expected)} were expected."
            )
        return [context.zero, *breaks, horizon]

    def pools_between(self, start: Real, end: Real) -> IntervalPools:
        piece = self.pieces[bisect_right(self.breaks, (start + end) / 2)]
        first, last = piece.at(self.curve, max(start, piece.start)), piece.at(self.curve, end)
        if start < piece.start:
            # Lemma 3.18: rationing only stretches time, so run back until nobody is vaccinated.
            past = Flow(first, direction=-1)
            first = past.at(past.time_of(0))
        imitators = tuple(
            Pool(exactly(size), exactly(left / size), float(rate / self.kappa))
            for size, left, rate in zip(first.imitators, last.imitators, first.rates, strict=True)
        )
        size, left = first.rationalists, last.rationalists
        rationalists = Pool(exactly(size), exactly(left / size)) if size else None
        return IntervalPools(bool(last.coverage > 0), rationalists, imitators)


def read_pieces(curve: Curve, most_pools: int, most_pieces: int, supply: Supply | None) -> Pieces:
    """``most_pools`` is the number of imitator groups. Supply is the model's known input."""
    pieces: list[Piece] = []
    kappa, end = None, curve.horizon
    with progress.task("Reading the curve", most_pieces) as advance:
        while end > 0:
            time = end - 2 * RESOLUTION * curve.horizon
            if kappa and supply and _is_rationed(curve, time, kappa, supply):
                break
            mixture = mixture_at(curve, time, most_pools, kappa)
            if mixture is None or len(pieces) == most_pieces:
                raise UnreadableCurveError(
                    f"No model of this size gives the curve just before time {float(end):g}."
                )
            kappa = kappa or mixture.kappa or None
            end = _start_of(curve, Piece(time, time, mixture))
            pieces.insert(0, Piece(end, time, mixture))
            advance(1)
    return Pieces(curve, kappa, pieces)


def _is_rationed(curve: Curve, time: Real, kappa: Real, supply: Supply) -> bool:
    """Until supply is plentiful, and only until then, every dose on offer has been used."""
    coverage = curve.series(time, 0)[0]
    offered = kappa * supply_integrals(curve.context, supply, time)[1]
    return bool(coverage > 0 and abs(offered - coverage) <= tolerance(curve.context) * coverage)


def _start_of(curve: Curve, piece: Piece) -> Real:
    def explains(time: Real) -> bool:
        error = piece.at(curve, time).coverage - curve.series(time, 0)[0]
        return bool(abs(error) <= tolerance(curve.context))

    outside, inside = curve.context.zero, piece.seen_at
    if explains(outside):
        return outside
    while inside - outside > RESOLUTION * curve.horizon:
        middle = (outside + inside) / 2
        outside, inside = (outside, middle) if explains(middle) else (middle, inside)
    return inside


@dataclass(frozen=True)
class Recovery:
    pieces: Pieces
    edges: list[Real]
    """The start, the breaks and the end."""
    evidence: Evidence
    labellings: list[Labelling]


def recover_from_curve(
    curve: Curve, knowledge: PriorKnowledge, breaks: list[float | None], supply: Supply | None
) -> Recovery:
    """All that the curve and the prior knowledge give. A break that is None must be found."""
    pieces = read_pieces(curve, len(knowledge.imitators), len(breaks) + 1, supply)
    edges = pieces.edges(breaks)
    evidence = [pieces.pools_between(start, end) for start, end in pairwise(edges)]
    if knowledge.ranks is not None:
        for ranks, visible in zip(knowledge.ranks, evidence, strict=False):
            if visible.started and len(visible.imitators) != ranks.max() + 1:
                raise UnreadableCurveError("The curve's payoffs do not match the known ordering.")
    return Recovery(pieces, edges, evidence, labellings(knowledge, evidence, every_one=True))
