"""The paper's hypotheses, checked one by one for a model."""

from itertools import pairwise

import numpy as np
import pandas as pd

from vaxdyn.core.text import count_of, listed
from vaxdyn.groups.exact.curve import mixture_of, new_context
from vaxdyn.groups.exact.moments import moments_of
from vaxdyn.groups.model.descriptions import describe_shortages
from vaxdyn.groups.model.trajectory import trajectory
from vaxdyn.groups.theory.analysis import Analysis
from vaxdyn.groups.theory.knowledge import knowledge_of
from vaxdyn.groups.theory.labelling import NO_POOL, with_share_equations

B_DIGITS = 60
MATRIX_ROWS = 101
CASES = {
    (False, False): "nobody (Lemma 3.2)",
    (True, False): "rationalists (Proposition 3.3)",
    (False, True): "imitators (Proposition 3.6)",
    (True, True): "both (Proposition 3.10)",
}

Row = tuple[str, str, bool, str]


def intervals_table(analysis: Analysis) -> pd.DataFrame:
    """Who moves in each interval, B of equation 3.16, and the data points of section 5."""
    model, times = analysis.model, analysis.model.times
    plentiful = np.ones(len(times), dtype=bool)
    for start, end in analysis.at_breaks.shortages:
        plentiful &= (times < start) | (times > end)
    rows = []
    for interval, (start, end) in enumerate(pairwise(model.breaks)):
        visible = analysis.evidence[interval]
        case = (bool(visible.rationalists), bool(visible.imitators))
        inside = (times >= start) & ((times < end) | (end == model.horizon))
        rows.append(
            {
                "interval": interval + 1,
                "start": start,
                "end": end,
                "seeking": CASES[case],
                "distinct_payoffs": len(visible.imitators),
                "not_seeking": analysis.at_breaks.unvaccinated[interval]
                @ (model.effective_payoffs[interval] == 0),
                "b": _b_at_end(analysis, interval) if all(case) else np.nan,
                "points_needed": 2 * int(model.imitator.sum()) + 2,
                "points_observed": int((inside & plentiful).sum()),
            }
        )
    return pd.DataFrame(rows)


def _b_at_end(analysis: Analysis, interval: int) -> float:
    """Any instant of the interval serves, and at its end coverage is above zero."""
    context, model = new_context(B_DIGITS), analysis.model
    unvaccinated = [
        context.mpf(size) for size in analysis.at_breaks.unvaccinated[interval + 1].tolist()
    ]
    payoffs = [pool.payoff for pool in analysis.evidence[interval].imitators]
    series = mixture_of(context, model, interval, unvaccinated).series(len(payoffs))
    if series[0] <= 0:
        return np.nan
    kappa = context.mpf(model.kappa)
    beta = [1, *(b / kappa**k for k, b in enumerate(moments_of(context, series).b(kappa), 1))]
    sigma = np.poly(np.negative(payoffs)).tolist()
    return float(sum((-1) ** k * term * sigma[-1 - k] for k, term in enumerate(beta)))


def matrix_a(analysis: Analysis) -> pd.DataFrame:
    """From t* on, each group's unvaccinated as a fraction of those at t* (3.20)."""
    model = analysis.model
    start = analysis.at_breaks.plentiful_from if analysis.supply_is_regular else 0.0
    times = np.linspace(start or 0.0, model.horizon, MATRIX_ROWS)
    unvaccinated = trajectory(model, times).unvaccinated
    rows = pd.MultiIndex.from_product([times, model.names], names=["time", "group"])
    return rows.to_frame(index=False).assign(remaining=(unvaccinated / unvaccinated[0]).ravel())


def conditions_table(analysis: Analysis, intervals: pd.DataFrame) -> pd.DataFrame:
    rows = [
        *_assumptions(analysis),
        *_joining(analysis, intervals),
        *_ranks(analysis),
        *_breaks(analysis),
        _data_points(intervals),
    ]
    return pd.DataFrame(rows, columns=["result", "condition", "holds", "detail"])


def _assumptions(analysis: Analysis) -> list[Row]:
    model, path = analysis.model, analysis.at_breaks
    short = describe_shortages(path.shortages, model.time_unit)
    marked = [kink.slope_jump or kink.meets_proposition for kink in analysis.kinks.values()]
    starts = bool(analysis.evidence[0].rationalists)
    return [
        (
            "Assumption 2.2",
            "Payoffs are constant between known breaks",
            model.known.breaks or all(marked),
            "You know the breaks." if model.known.breaks else "The curve must show the breaks.",
        ),
        (
            "Assumption 2.4",
            "Any shortage begins at the start and ends before the first break",
            analysis.supply_is_regular,
            f"Supply is short {short}." if short else "Supply is never short.",
        ),
        (
            "Proposition 3.1",
            "Some rationalists are vaccinated",
            analysis.moves,
            "So kappa shows." if analysis.moves else "Coverage stays at zero.",
        ),
        (
            "Corollaries 3.7 and 3.11",
            "The ordering of the imitators' positive payoffs is known",
            analysis.pools_are_named,
            "You know it." if model.known.ordering else
            "It follows from the signs." if analysis.pools_are_named else "You do not know it.",
        ),
        (
            "Lemma 3.18, Theorem 3.19",
            "The shares can be traced back through any shortage",
            not short or (analysis.supply_is_regular and starts),
            "That needs rationalists who seek a dose from the start, and Assumption 2.4."
            if short
            else "There is no shortage.",
        ),
    ]  # fmt: skip


def _joining(analysis: Analysis, intervals: pd.DataFrame) -> list[Row]:
    names = analysis.model.names

    def where(pairs: list[tuple[int, int, int]]) -> str:
        places = [f"'{names[a]}' and '{names[b]}' in interval {i + 1}" for i, a, b in pairs]
        return f"It fails for {listed(places, most=3)}." if pairs else "No pair breaks it."

    mixed = intervals["b"].dropna()
    return [
        (
            "Proposition 3.13 (i)",
            "Imitator groups have distinct positive payoffs",
            not analysis.ties,
            where(analysis.ties),
        ),
        (
            "Proposition 3.13 (ii), Corollaries 3.8 and 3.12",
            "B is not zero, so the share that seeks no dose is identifiable in each interval",
            bool((mixed != 0).all()),
            f"Its smallest size is {mixed.abs().min():.3g}."
            if len(mixed)
            else "Rationalists and imitators never move together, so B is not needed.",
        ),
        (
            "Proposition 3.13 (iii)",
            "Imitator groups have distinct numbers left at each break",
            not analysis.clashes,
            where(analysis.clashes),
        ),
    ]


def ranks_of_a(analysis: Analysis) -> tuple[int, int, int]:
    """The rank of A, the rank of A*, and the columns of A*. A has a column for each group."""
    model = analysis.model
    plain = knowledge_of(model.knowing(signs=True, ordering=True, totals={}))
    without_imitators = np.full_like(analysis.pools, NO_POOL)
    ranks = [
        with_share_equations(plain, analysis.evidence, pools).equations.rank
        for pools in (analysis.pools, without_imitators)
    ]
    return ranks[0], ranks[1], int((analysis.pools == NO_POOL).all(axis=0).sum())


def _ranks(analysis: Analysis) -> list[Row]:
    model = analysis.model
    groups, distinct = len(model.groups), len(model.merged().groups)
    rank, star_rank, star_columns = ranks_of_a(analysis)
    merging = (
        f" Merging groups that always act alike leaves {distinct} columns (Remark 3.16)."
        if distinct < groups
        else ""
    )
    return [
        (
            "Propositions 3.15 and 3.17",
            "The signs of the payoffs are known",
            model.known.signs,
            "You know them." if model.known.signs else "You do not know them.",
        ),
        (
            "Lemma 3.14, Proposition 3.15",
            "Matrix A has full rank",
            rank == groups,
            f"It has rank {rank} and {count_of(groups, 'column')}.{merging}",
        ),
        (
            "Proposition 3.17",
            "Matrix A*, of rationalists and refusers, has full rank",
            star_rank >= star_columns,
            f"It has rank {min(star_rank, star_columns)} and {count_of(star_columns, 'column')}.",
        ),
    ]


def _breaks(analysis: Analysis) -> list[Row]:
    return [
        (
            "Lemma 4.1, Proposition 4.2",
            f"At break {interval}, only imitators change, and det(P) is not zero",
            kink.meets_proposition,
            f"The payoffs of {count_of(kink.imitators_changing, 'imitator group')} change"
            + ("" if kink.p_is_regular else ", det(P) is zero")
            + (", rationalists start or stop" if kink.rationalists_switch else "")
            + f", and the slope jumps by {kink.slope_jump:.3g}.",
        )
        for interval, kink in analysis.kinks.items()
    ]


def _data_points(intervals: pd.DataFrame) -> Row:
    needed, fewest = int(intervals["points_needed"].max()), int(intervals["points_observed"].min())
    return (
        "Section 5",
        f"Each interval has {needed} data points or more while supply is plentiful",
        fewest >= needed,
        f"The fewest is {fewest:,}.",
    )
