"""Local identifiability from the rank of the curve's sensitivities, at 200 digits.

It shares no code or theory with the package: it perturbs each parameter, solves equations 2.1
and 2.2 in decimal arithmetic, and asks which directions leave every observation unchanged.
"""

from decimal import Decimal, localcontext
from itertools import pairwise

import numpy as np

DIGITS, NUDGE, ZERO = 200, Decimal("1e-90"), Decimal("1e-70")
STEPS = 16


def _curve(settings, values):
    groups, supply = settings["group"], settings.get("supply")
    numbers = range(len(groups))

    def slope(time, gamma, interval):
        seekers, coverage = [], sum(gamma)
        for i, group in enumerate(groups):
            payoff = values["payoff", i, interval]
            pull = coverage * payoff if group["strategy"] == "imitator" else 1
            seekers.append((values["share", i] - gamma[i]) * pull * (payoff > 0))
        at_hand = Decimal(np.interp(time, supply["times"], supply["levels"])) if supply else None
        served = at_hand / sum(seekers) if supply and sum(seekers) > at_hand else 1
        return np.array([values["kappa",] * s * served for s in seekers])

    gamma, curve = np.array([Decimal(0) for _ in numbers]), []
    for interval, (start, end) in enumerate(pairwise(settings["breaks"])):
        if interval:
            # A later break lets the old payoffs act for that much longer.
            jump = slope(start, gamma, interval - 1) - slope(start, gamma, interval)
            gamma = gamma + values["break", interval] * jump
        # The first interval gets more steps, so that enough of them follow any shortage.
        steps = STEPS * (8 if supply and not interval else 1)
        step = (end - start) / steps
        h = Decimal(step)
        for time in start + step * np.arange(steps):
            k1 = slope(time, gamma, interval)
            k2 = slope(time + step / 2, gamma + h / 2 * k1, interval)
            k3 = slope(time + step / 2, gamma + h / 2 * k2, interval)
            k4 = slope(time + step, gamma + h * k3, interval)
            gamma = gamma + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
            curve.append(sum(gamma))
    return np.array(curve)


def _reduce(row, basis):
    for pivot, known in basis:
        row = row - row[pivot] * known
    return row


def locally_identifiable(settings, quantities):
    """For each label in ``quantities``, whether the curve and the known totals fix it."""
    names = [group["name"] for group in settings["group"]]
    values = {("kappa",): Decimal(settings["kappa"])}
    for i, group in enumerate(settings["group"]):
        values["share", i] = Decimal(group["share"])
        values |= {("payoff", i, j): Decimal(p) for j, p in enumerate(group["payoffs"])}
    values |= {("break", j): Decimal(0) for j in range(1, len(settings["breaks"]) - 1)}
    labels = {"kappa": [("kappa",)]} | {
        f"payoff of {names[key[1]]} in interval {key[2] + 1}"
        if key[0] == "payoff"
        else f"break {key[1]}": [key]
        for key in values
        if key[0] in ("payoff", "break")
    }

    def shares(members):
        return [("share", names.index(member)) for member in members]

    def direction(keys):
        return np.array([Decimal(key in keys) for key in values])

    with localcontext(prec=DIGITS):
        base = _curve(settings, values)
        # At a payoff of 0 the curve has a kink, and one flat side is enough to leave it unfixed.
        steps = {k: -NUDGE if k[0] == "payoff" and v == 0 else NUDGE for k, v in values.items()}
        columns = [
            (_curve(settings, values | {k: v + steps[k]}) - base) / steps[k]
            for k, v in values.items()
        ]
        totals = [names, *settings.get("known", {}).get("totals", {}).values()]
        rows = np.array([*np.transpose(columns), *(direction(shares(total)) for total in totals)])
        basis = []
        while abs(rows).max() > ZERO:
            row, pivot = np.unravel_index(abs(rows).argmax(), rows.shape)
            basis.append((pivot, rows[row] / rows[row, pivot]))
            rows = rows - np.outer(rows[:, pivot], basis[-1][1])
        keys = [
            labels.get(q) or shares(q.removeprefix("share of ").split(" + ")) for q in quantities
        ]
        return [abs(_reduce(direction(each), basis)).max() < ZERO.sqrt() for each in keys]


def with_random_total(settings, seed):
    random, names = np.random.default_rng(seed), [group["name"] for group in settings["group"]]
    members = [name for name in names if random.uniform() < 0.5]
    totals = {"census": members} if members and seed % 2 else {}
    return settings | {"known": {"ordering": bool(seed % 3), "totals": totals}}


def disagreements(settings, table):
    """The quantities whose structural verdict contradicts the rank test."""
    fixed = locally_identifiable(settings, table["quantity"].tolist())
    claimed = table["structural"].isin(["identifiable", "only up to relabelling"])
    return table["quantity"][claimed != fixed].tolist()
