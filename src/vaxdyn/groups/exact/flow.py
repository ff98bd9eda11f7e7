"""The model within one interval of plentiful supply, at any precision.

There 1 - y = xbar + x' exp(-kappa t) + sum of x_i exp(-kappa pi_i Y), where Y, the exposure, is
the integral of coverage. Only Y has to be integrated.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

Real = Any
"""An mpmath number."""
Context = Any
"""An mpmath context. Each curve has its own, so the user's precision is left alone."""

EXPOSURE_DIGITS = 32
"""Of the integral. It is also the order of the Taylor steps, which is about the cheapest."""


@dataclass(frozen=True)
class Mixture:
    """The unvaccinated at one instant, by how they act."""

    context: Context
    not_seeking: Real
    """xbar: those who seek no dose."""
    rationalists: Real
    """x': those rationalists who seek one."""
    kappa: Real
    imitators: tuple[Real, ...]
    rates: tuple[Real, ...]
    """Kappa times the payoff of each pool of imitators."""

    @property
    def coverage(self) -> Real:
        return 1 - self.not_seeking - self.rationalists - sum(self.imitators)

    def after(self, time: Real, exposure: Real) -> "Mixture":
        exp, pools = self.context.exp, zip(self.imitators, self.rates, strict=True)
        return replace(
            self,
            rationalists=self.rationalists * exp(-self.kappa * time),
            imitators=tuple(size * exp(-rate * exposure) for size, rate in pools),
        )

    def series(self, order: int) -> list[Real]:
        """The Taylor coefficients of coverage."""
        coverage, rationalists = [self.coverage], self.rationalists
        pools = [[size] for size in self.imitators]
        for power in range(1, order + 1):
            rationalists *= -self.kappa / power
            for pool, rate in zip(pools, self.rates, strict=True):
                pool.append(-rate * self.context.fdot(pool, reversed(coverage)) / power)
            coverage.append(-rationalists - sum(pool[-1] for pool in pools))
        return coverage


class Flow:
    """A mixture's future, or with ``direction=-1`` its past, by Taylor steps taken as needed."""

    def __init__(self, start: Mixture, direction: int = 1) -> None:
        self.start, self._direction = start, direction
        self._edges = [start.context.zero]
        self._polynomials: list[list[Real]] = []

    def exposure(self, time: Real) -> Real:
        distance = time * self._direction
        while not self._polynomials or self._edges[-1] < distance:
            self._extend()
        step = max(min(bisect_right(self._edges, distance), len(self._polynomials)) - 1, 0)
        return self._within(step, distance)

    def at(self, time: Real) -> Mixture:
        return self.start.after(time, self.exposure(time))

    def time_of(self, coverage: Real) -> Real:
        """When coverage has this value, which it must reach."""

        def gap(time: Real) -> Real:
            return (self.at(time).coverage - coverage) * self._direction

        if gap(0) >= 0:
            return self._edges[0]
        step = 1
        while gap(far := self._direction * self._edges[step]) < 0:
            step += 1
            if step == len(self._edges):
                self._extend()
        return root_between(self.start.context, gap, self._direction * self._edges[step - 1], far)

    def _within(self, step: int, distance: Real) -> Real:
        since = (distance - self._edges[step]) * self._direction
        return self.start.context.polyval(self._polynomials[step], since)

    def _extend(self) -> None:
        context, edge = self.start.context, self._edges[-1]
        exposure = self._within(len(self._polynomials) - 1, edge) if edge else context.zero
        series = self.start.after(edge * self._direction, exposure).series(EXPOSURE_DIGITS)
        error = context.mpf(10) ** -EXPOSURE_DIGITS
        tail = [(power, series[power]) for power in (EXPOSURE_DIGITS - 1, EXPOSURE_DIGITS)]
        reaches = [context.root(error / abs(term), power) for power, term in tail if term]
        integral = [exposure, *(term / (power + 1) for power, term in enumerate(series))]
        self._polynomials.append(integral[::-1])
        self._edges.append(edge + min(reaches, default=context.inf))


def root_between(context: Context, function: Callable[[Real], Real], low: Real, high: Real) -> Real:
    """Ridders' method, to full precision. mpmath's own stops on the size of the function."""
    at_low, at_high, root = function(low), function(high), context.inf
    while at_low * at_high < 0:
        middle = (low + high) / 2
        at_middle, last = function(middle), root
        spread = context.sqrt(at_middle**2 - at_low * at_high)
        root = middle + (middle - low) * context.sign(at_low) * at_middle / spread
        if abs(root - last) <= 16 * context.eps * abs(root):
            return root
        at_root = function(root)
        if at_root * at_middle <= 0:
            low, at_low, high, at_high = middle, at_middle, root, at_root
        elif at_root * at_low < 0:
            high, at_high = root, at_root
        else:
            low, at_low = root, at_root
    return low if abs(at_low) < abs(at_high) else high
