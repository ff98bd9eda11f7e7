"""The page of a fit."""

from functools import partial

import pandas as pd

from vaxdyn.core.result import Run
from vaxdyn.core.text import file_stems
from vaxdyn.data.campaign import SIMULATED
from vaxdyn.report.blocks import Block, Bullets, Chart, Page, Picker, Section, Table, Text
from vaxdyn.report.fit import rankings, tiles
from vaxdyn.report.fit.panels import Panels
from vaxdyn.uptake.findings import findings, with_interval
from vaxdyn.uptake.result import FitResult

MOST_PANELS = 120
PAPER_FORMATS = ("svg", "pdf", "png")

_HEADINGS = {
    "region": "Region",
    "true_rationalists": "True rationalists",
    "rationalists": "Rationalists",
    "rationalists_low": "Low",
    "rationalists_high": "High",
    "imitators": "Imitators",
    "refusers": "Refusers",
    "coverage": "Coverage",
    "unvaccinated_imitators": "Imitators left",
    "imitators_overtake": "Imitators overtook",
    "r_squared": "Variation explained",
}
_INTERVALS = {
    "calibrated": "The 95% intervals allow for errors that persist from week to week and grow "
    "with the doses. They come from the profile of the share, cut at a height found by "
    "{count:,} refits.",
    "residual": "The 95% intervals are percentiles of {count:,} refits under the paper's residual "
    "bootstrap, which understates the doubt.",
    "poisson": "The 95% intervals are percentiles of {count:,} refits under the paper's Poisson "
    "bootstrap, which greatly understates the doubt.",
}


def page(result: FitResult) -> Page:
    run = result.run
    fitted = result.estimates.dropna(subset="rationalists")
    sections = [
        Section("Shares", _shares(result, fitted)),
        Section("Who is left", _left(fitted)),
        Section("Warnings", [Bullets(run.warnings, warning=True)]),
        Section("Table", [_table(result.estimates)]),
        Section("Each region", _regions(result, fitted)),
        Section("Method", [Bullets(method_notes(result.run, len(result.estimates)))]),
    ]
    variants = ", ".join(run.settings["variants"])
    return Page(
        title=f"Decision types in {run.settings['data']}" + (variants and f" ({variants})"),
        banner=SIMULATED if run.facts["simulated"] else "",
        findings=findings(result.estimates, result.overall, run),
        sections=[part for part in sections if part.title != "Warnings" or run.warnings],
    )


def _shares(result: FitResult, fitted: pd.DataFrame) -> list[Block]:
    overall = result.overall.set_index("quantity").loc["rationalists"]
    ranked = Chart(
        "intervals",
        partial(rankings.ranked_intervals, fitted, overall),
        "The share of rationalists"
        + (", with its 95% interval." if overall.high > overall.low else "."),
        PAPER_FORMATS,
    )
    if not 1 < len(result.estimates) <= tiles.MOST_TILES:
        return [ranked]
    order = "" if tiles.is_us(result.estimates.region) else ", in order of name"
    star = " A star marks a warning." if fitted.warnings.any() else ""
    caption = f"The share of rationalists in each region{order}.{star}"
    return [Chart("map", partial(tiles.tile_map, result.estimates), caption, PAPER_FORMATS), ranked]


def _left(fitted: pd.DataFrame) -> list[Block]:
    caption = (
        "People with no dose, by type. The totals are recorded; the split is the model's. Easier "
        "access reaches rationalists, and persuasion reaches imitators."
    )
    return [Chart("unvaccinated", partial(rankings.unvaccinated, fitted), caption, PAPER_FORMATS)]


def _table(estimates: pd.DataFrame) -> Table:
    shown = estimates.filter(_HEADINGS).rename(columns=_HEADINGS).dropna(axis=1, how="all")
    formats = dict.fromkeys(shown.select_dtypes(float), ".1%") | {"Imitators left": ",.0f"}
    if estimates.warnings.any():
        shown["Warning"] = estimates.warnings.map(lambda text: "yes" if text else "")
    return Table(shown, "Shares are of eligible people. Click a heading to sort.", formats)


def _regions(result: FitResult, fitted: pd.DataFrame) -> list[Block]:
    shown = fitted.nlargest(MOST_PANELS, "eligible").sort_index()
    panels = Panels(result)
    stems = file_stems(list(shown.region))
    free = result.parameters[result.parameters.fitted].drop(columns="fitted")
    parameters = dict(list(free[free.region.isin(shown.region)].groupby("region")))
    options: dict[str, list[Block]] = {}
    for _, row in shown.iterrows():
        share = with_interval(row.rationalists, row.rationalists_low, row.rationalists_high)
        caption = (
            f"Rationalists: {share}. At the last date the recorded coverage is {row.coverage:.0%}. "
            "A narrow dip in the last panel means that the data fix the share, if the model holds."
        )
        draw = partial(panels.draw, row)
        options[row.region] = [
            Bullets([row.warnings] if row.warnings else [], warning=True),
            Chart(f"region-{stems[row.region]}", draw, caption, ("svg",)),
        ]
        if row.region in parameters:
            table = parameters[row.region].drop(columns="region").dropna(axis=1, how="all")
            table.columns = table.columns.str.replace("_", " ").str.capitalize()
            options[row.region].append(Table(table, "The fitted parameters."))
    blocks: list[Block] = [Picker("Region", options)]
    if len(shown) < len(fitted):
        blocks.insert(
            0,
            Text(
                f"These are the {MOST_PANELS} largest regions. For another, fit it with --region."
            ),
        )
    return blocks


def method_notes(run: Run, regions: int) -> list[str]:
    settings, facts = run.settings, run.facts
    points = [
        "The model is that of Aghaeeyan, Ramazi and Lewis (2023). Rationalists seek a dose as soon "
        "as its payoff is positive. Imitators seek one in proportion to the payoff and to the "
        "share already vaccinated. Both wait when doses are short. It is fitted to new first doses "
        "by least squares.",
        "The types are inferred from the shape of the uptake curve. Nobody was asked, and other "
        "causes, such as a rollout by age, can give a similar shape.",
    ]
    if settings["bootstrap"]:
        points.append(_INTERVALS[settings["intervals"]].format(count=settings["bootstrap"]))
        if regions > 1:
            points.append(
                "The interval for all regions allows for errors that they share: in the same week, "
                f"two regions' errors have a mean correlation of {facts['shared_error']:.2f}."
            )
    for name, (low, high) in settings["ranges"].items():
        points.append(
            f"{name} was fixed at {low:g}."
            if low == high
            else f"{name} was kept between {low:g} and {high:g}."
        )
    return [*points, *facts["notes"]]
