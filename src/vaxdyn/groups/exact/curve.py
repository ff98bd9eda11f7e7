"""What the recovery may ask of a campaign, and a model's answers to it."""

from bisect import bisect_right
from itertools import pairwise
from typing import Protocol

import mpmath

from vaxdyn.groups.exact.flow import Context, Flow, Mixture, Real
from vaxdyn.groups.model.settings import Model, Supply


class Curve(Protocol):
    """Error-free coverage from time 0 to ``horizon``, good to the precision of ``context``."""

    context: Context
    horizon: Real

    def series(self, time: Real, order: int) -> list[Real]:
        """Coverage and its derivatives, each over its factorial."""

    def integral(self, time: Real) -> Real:
        """Of coverage, from time 0."""


def new_context(digits: int) -> Context:
    context = mpmath.mp.clone()
    context.dps = digits
    return context


def supply_integrals(context: Context, supply: Supply, time: Real) -> list[Real]:
    """Supply integrated twice and once from time 0, supply itself, and its slope."""
    knots = [
        (context.mpf(t), context.mpf(u)) for t, u in zip(supply.times, supply.levels, strict=True)
    ]
    twice = once = context.zero
    for (start, level), (end, next_level) in pairwise([*knots, (context.inf, knots[-1][1])]):
        slope, span = (next_level - level) / (end - start), min(time, end) - start
        twice += span * (once + span * (level / 2 + span * slope / 6))
        once += span * (level + span * slope / 2)
        if time < end:
            break
    return [twice, once, level + span * slope, slope]


def mixture_of(context: Context, model: Model, interval: int, unvaccinated: list[Real]) -> Mixture:
    kappa, payoffs = context.mpf(model.kappa), model.effective_payoffs[interval]
    seeking = payoffs > 0
    imitators = (seeking & model.imitator).nonzero()[0]
    return Mixture(
        context,
        not_seeking=context.fsum(unvaccinated[group] for group in (~seeking).nonzero()[0]),
        rationalists=context.fsum(
            unvaccinated[g] for g in (seeking & ~model.imitator).nonzero()[0]
        ),
        kappa=kappa,
        imitators=tuple(unvaccinated[group] for group in imitators),
        rates=tuple(kappa * float(payoffs[group]) for group in imitators),
    )


class ExactCurve:
    """The curve of a model that meets Assumption 2.4, whose shortage ends at ``plentiful_from``.

    Rationing slows everyone alike, so a shortage only stretches time: afterwards the campaign
    runs as one without it would, some time later.
    """

    def __init__(self, model: Model, plentiful_from: float, digits: int) -> None:
        self.context = context = new_context(digits)
        self.horizon = context.mpf(model.horizon)
        self._model, self._plentiful_from = model, context.mpf(plentiful_from)
        # Whole multiples of a power of two sum to exactly 1, so that coverage starts at exactly 0.
        unit = context.ldexp(1, 8 - context.prec)
        unvaccinated = [context.nint(float(share) / unit) * unit for share in model.shares]
        unvaccinated[model.shares.argmax()] += 1 - sum(unvaccinated)
        self._pieces: list[tuple[Flow, Real, Real]] = []
        for interval, end in enumerate(model.breaks[1:]):
            flow = Flow(mixture_of(context, model, interval, unvaccinated))
            origin, before = context.mpf(model.breaks[interval]), context.zero
            if interval:
                last, last_origin, last_before = self._pieces[-1]
                before = last_before + last.exposure(origin - last_origin)
            elif plentiful_from:
                integral, coverage, *_ = self._rationed(self._plentiful_from)
                elapsed = flow.time_of(coverage)
                origin, before = plentiful_from - elapsed, integral - flow.exposure(elapsed)
            self._pieces.append((flow, origin, before))
            clocks = {False: end - origin, True: flow.exposure(end - origin)}
            for group, payoff in enumerate(model.effective_payoffs[interval].tolist()):
                clock = clocks[bool(model.imitator[group])]
                unvaccinated[group] *= context.exp(-clock * payoff * model.kappa)

    def series(self, time: Real, order: int) -> list[Real]:
        if time < self._plentiful_from:
            _, coverage, slope, curvature = self._rationed(time)
            return [coverage, slope, curvature / 2, *[self.context.zero] * order][: order + 1]
        flow, origin, _ = self._piece(time)
        return flow.at(time - origin).series(order)

    def integral(self, time: Real) -> Real:
        if time < self._plentiful_from:
            return self._rationed(time)[0]
        flow, origin, before = self._piece(time)
        return before + flow.exposure(time - origin)

    def _piece(self, time: Real) -> tuple[Flow, Real, Real]:
        return self._pieces[bisect_right(self._model.breaks[1:-1], time)]

    def _rationed(self, time: Real) -> list[Real]:
        assert self._model.supply is not None
        integrals = supply_integrals(self.context, self._model.supply, time)
        return [self._model.kappa * value for value in integrals]
