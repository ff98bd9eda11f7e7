"""The page and figure of a prepared campaign table."""

import pandas as pd
from matplotlib.figure import Figure

from vaxdyn.data.prepare.result import PrepareResult
from vaxdyn.report import style
from vaxdyn.report.blocks import Bullets, Chart, Page, Section, Table
from vaxdyn.report.prepare.summary import NO_REPAIRS, columns, headline, shape

MOST_LINES = 200


def page(result: PrepareResult) -> Page:
    campaign = result.campaign
    caption = "First doses as a share of the eligible, with a line for each region"
    if campaign["region"].nunique() > MOST_LINES:
        caption += f" among the first {MOST_LINES}"
    regions = campaign.assign(coverage=_coverage(campaign)).groupby("region", as_index=False)
    overview = regions.agg(
        rows=("date", "size"),
        first=("date", "min"),
        last=("date", "max"),
        first_coverage=("coverage", "first"),
        last_coverage=("coverage", "last"),
    )
    formats = {"first_coverage": ".1%", "last_coverage": ".1%"}
    notes = result.run.facts["notes"] or [NO_REPAIRS]
    how = []
    if read := result.run.facts.get("read"):
        guesses = Bullets([f"Check: {guess}" for guess in read["guesses"]], warning=True)
        how = [
            Section("How it was read", [Bullets(shape(result)), Table(columns(result)), guesses])
        ]
    return Page(
        title="A campaign table from raw exports",
        findings=[headline(result)],
        sections=[
            Section("Coverage", [Chart("coverage", lambda: _lines(campaign), f"{caption}.")]),
            *how,
            Section("What was done", [Bullets(result.run.warnings, warning=True), Bullets(notes)]),
            Section("Regions", [Table(overview, formats=formats)]),
        ],
    )


def _coverage(campaign: pd.DataFrame) -> pd.Series:
    return campaign["first_doses"].astype(float) / campaign["eligible"].astype(float)


def _lines(campaign: pd.DataFrame) -> Figure:
    figure, axes = style.canvas()
    for _, rows in list(campaign.groupby("region"))[:MOST_LINES]:
        axes.plot(rows["date"], _coverage(rows), color=style.BLUE, linewidth=0.9, alpha=0.5)
    axes.set(ylabel="At least one dose", ylim=(0, None))
    style.percent_axis(axes.yaxis)
    style.date_axis(axes)
    return figure
