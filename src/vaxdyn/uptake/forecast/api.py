"""``vaxdyn.forecast``."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from vaxdyn.core import progress
from vaxdyn.core.errors import InputError
from vaxdyn.core.result import Run
from vaxdyn.core.streams import check_seed
from vaxdyn.core.text import listed
from vaxdyn.data.campaign import Series
from vaxdyn.data.choosing import Names, chosen_campaign
from vaxdyn.data.cleaning.records import Day
from vaxdyn.data.load import EXAMPLE, Data, load_campaign
from vaxdyn.data.reading import Reading
from vaxdyn.data.regions.matching import Regions
from vaxdyn.data.table import TableLike
from vaxdyn.uptake.campaigns import for_each_region
from vaxdyn.uptake.forecast import tables
from vaxdyn.uptake.forecast.assumptions import assumptions
from vaxdyn.uptake.forecast.cautions import about_question, about_region, by_cause
from vaxdyn.uptake.forecast.deliveries import Plan, read_plan
from vaxdyn.uptake.forecast.ensemble import fit_ensemble
from vaxdyn.uptake.forecast.method import Method
from vaxdyn.uptake.forecast.prediction import Prediction, predict
from vaxdyn.uptake.forecast.projection import Future
from vaxdyn.uptake.forecast.recent import WEEK
from vaxdyn.uptake.forecast.result import ForecastResult
from vaxdyn.uptake.forecast.settings import Question, checked_day, checked_question

MOST_REGION_WEEKS = 200_000


def forecast(
    data: Data = EXAMPLE,
    *,
    weeks: int = 8,
    target: float | None = None,
    deliveries: float | TableLike | None = None,
    benefit_change: float = 0.0,
    benefit_from: Day | None = None,
    until: Day | None = None,
    regions: Names = None,
    reading: Reading | None = None,
    seed: int = 0,
    workers: int | None = None,
) -> ForecastResult:
    """Forecast each region's coverage week by week, with 50% and 90% intervals.

    Args:
        data: A campaign table as a file or DataFrame, a recipe, ``"example"`` or ``"us-2021"``.
        weeks: How far ahead, from each region's last row.
        target: A coverage, as a share of the eligible, whose date is wanted.
        deliveries: Future doses for first doses: a number a week, or a table with ``date``,
            ``deliveries`` and perhaps ``region``. By default, the recent deliveries go on.
        benefit_change: A relative change in the perceived benefit, such as 0.2 for a fifth more.
        benefit_from: The date of that change. By default, at once.
        until: Use only the rows up to this date.
        regions: Use only these.
        reading: Column mappings, constants, and how to read an ambiguous file.
        seed: The same seed gives the same numbers, whatever the number of workers.
        workers: Threads. By default, one for each core.
    """
    seed, method = check_seed(seed), Method()
    question = checked_question(weeks, target, benefit_change, benefit_from)
    until = checked_day(until)
    whole = load_campaign(data, reading=reading, until=until)
    campaign = chosen_campaign(whole, None, regions)
    if question.weeks * len(campaign.regions) > MOST_REGION_WEEKS:
        raise InputError(
            f"{campaign.name}: {question.weeks} weeks of {len(campaign.regions):,} regions pass "
            f"the limit of {MOST_REGION_WEEKS:,} in all. Lower --weeks, or use --region."
        )
    known = Regions.of(whole)
    plan = read_plan(deliveries, campaign.regions, question, known_regions=known, reading=reading)
    for note in plan.notes:
        progress.notify(f"Note: {note}")

    work = partial(fit_ensemble, method=method, seed=seed)
    ensembles, failures = for_each_region(work, campaign, workers=workers, label="Fitting regions")
    futures = {
        series.region: _future(series, question, plan)
        for series in campaign.regions
        if question.benefit_change or series.region in plan.delivered
    }
    predictions = predict(ensembles, weeks=question.span, method=method, futures=futures)

    latest = max(prediction.series.dates[-1] for prediction in predictions)
    causes = {each.series.region: about_region(each, latest) for each in predictions}
    causes |= {region: [f"No forecast, as {why}"] for region, why in failures.items()}
    together = _largest_group(predictions)
    run = Run(
        settings={
            "data": campaign.name,
            "weeks": question.weeks,
            "target": question.target,
            "deliveries": plan.source,
            "benefit_change": question.benefit_change,
            "benefit_from": None if benefit_from is None else str(question.benefit_from),
            "until": None if until is None else str(until),
            "reading": reading.given() if reading else {},
        },
        seed=seed,
        inputs=campaign.hashes | plan.hashes,
        facts={
            "simulated": campaign.simulated,
            "notes": [*campaign.notes, *plan.notes],
            "assumptions": assumptions(predictions, question, plan),
            "overall_regions": [prediction.series.region for prediction in together],
            "overall_target": tables.joint_arrival(together, question),
            "target_weeks": question.span,
        },
        warnings=[
            *about_question(question),
            *plan.warnings,
            *_late_change(predictions, question),
            *by_cause(causes),
        ],
    )
    return ForecastResult(
        run=run,
        forecast=tables.forecast_table(predictions, question.weeks),
        overall=tables.overall_table(together, question.weeks),
        targets=tables.target_table(predictions, question),
        regions=tables.region_table(predictions, question.weeks, causes),
        quantiles=tables.hub_table(predictions, question.weeks),
        history=tables.history_table(predictions),
    )


def _future(series: Series, question: Question, plan: Plan) -> Future:
    start = series.dates[-1] if question.benefit_from is None else question.benefit_from
    return Future(
        delivered=plan.delivered.get(series.region),
        benefit_change=question.benefit_change,
        benefit_week=max(int(np.round((start - series.dates[-1]) / WEEK)), 0),
    )


def _late_change(predictions: Sequence[Prediction], question: Question) -> list[str]:
    late = [p.series.region for p in predictions if p.future.benefit_week >= question.span]
    text = f"{listed(late)}: The benefit changes after the forecast ends. Raise --weeks."
    return [text] if late else []


def _largest_group(predictions: Sequence[Prediction]) -> list[Prediction]:
    """The regions that end on the commonest last date. Only those can be added up."""
    counts = Counter(prediction.series.dates[-1] for prediction in predictions)
    date = max(counts, key=lambda day: (counts[day], day))
    return [prediction for prediction in predictions if prediction.series.dates[-1] == date]
