"""The tables of docs/validation/forecast.md. Needs the public files under $VAXDYN_DATA.

    python validation/forecast.py scores|origins|parts|data|horizons

The development half is every other US state in order of code, from the first.
"""

import sys
from dataclasses import replace

import numpy as np
import pandas as pd

import vaxdyn
from vaxdyn.data.load import load_campaign, load_records
from vaxdyn.uptake.backtest.rolling_origin import RollingOrigin
from vaxdyn.uptake.backtest.tables import MODEL, summarised
from vaxdyn.uptake.forecast.tuning import Tuning

FLOWS = ("cases", "deaths")
PARTS = {
    "The method": Tuning(),
    "Rate trend alone": Tuning(model_weight=0),
    "Model alone": Tuning(model_weight=1),
    "No pooling": Tuning(pooling=0),
    "No weight on recent weeks": Tuning(half_life_weeks=1e6),
    "Best fit only": Tuning(weeks_per_observation=1e-3),
    "No trend": Tuning(damping=0),
    "No fading": Tuning(fading=0),
}


def groups():
    states = [series.region for series in load_campaign("us-2021").regions]
    return {
        "US, development half": ("us-2021", states[::2]),
        "US, other half": ("us-2021", states[1::2]),
        "US, all": ("us-2021", None),
        "Italy": ("italy", None),
    }


def show(headings, rows):
    for cells in [headings, ["---"] * len(headings), *rows]:
        print("| " + " | ".join(map(str, cells)) + " |")
    print()


def both(scores, column, spec, scale=1):
    return " / ".join(format(scale * value, spec) for value in scores[column])


def brief(scores):
    own = scores[scores.method == MODEL]
    return [both(own, "relative_mae", ".2f"), both(own, "held_90", ".0%")]


def scores():
    for name, (data, regions) in (groups() | {"Influenza, monthly": ("nis-flu", None)}).items():
        result = vaxdyn.backtest(data, regions=regions)
        count = result.forecasts.region.nunique()
        print(f"{name}: {count} regions, {result.run.facts['origins']} origins\n")
        rows = [
            [
                method,
                both(own, "mae", ".2f", 100),
                both(own, "relative_mae", ".2f"),
                both(own, "wis", ".2f", 100),
                both(own, "held_50", ".0%"),
                both(own, "held_90", ".0%"),
            ]
            for method, own in result.scores.groupby("method", sort=False)
        ]
        show(["Method", "Error", "Relative", "WIS", "In 50%", "In 90%"], rows)


def origins():
    for data in "us-2021", "italy":
        rows = [
            [f"{origin:%Y-%m-%d}", both(own[own.method == MODEL], "bias", "+.1f", 100), *brief(own)]
            for origin, own in vaxdyn.backtest(data).by_origin.groupby("origin")
        ]
        show([data, "Bias", "Relative", "In 90%"], rows)


def parts():
    chosen = {name: group for name, group in groups().items() if name != "US, all"}
    rows = [[name] for name in PARTS]
    for data, regions in chosen.values():
        records = load_records(data)
        whole = records.campaign()
        for row, tuning in zip(rows, PARTS.values(), strict=True):
            rolling = RollingOrigin(
                records=records,
                whole=whole,
                regions=regions,
                horizons=np.array([4, 8]),
                tuning=tuning,
                seed=0,
                workers=None,
            )
            forecasts, _ = rolling.run(whole.regions[0].dates[13:-8:4])
            row.append(brief(summarised(forecasts, []))[0])
    show(["Relative error", *chosen], rows)


def monthly(series):
    kept = np.arange(1, len(series.dates), 4)
    flows = {name: np.diff(np.cumsum(getattr(series, name))[kept], prepend=0) for name in FLOWS}
    totals = {name: getattr(series, name)[kept] for name in ("dates", "first_doses", "supply")}
    return replace(series, **flows, **totals)


def data():
    campaign = load_campaign("us-2021")
    other = campaign.regions[1::2]

    def changed(change, **options):
        regions = tuple(map(change, other))
        return brief(vaxdyn.backtest(replace(campaign, regions=regions), **options).scores)

    alone = [vaxdyn.backtest(replace(campaign, regions=(series,))).forecasts for series in other]
    nothing = dict.fromkeys(["refusers", "supply", *FLOWS])
    rows = [
        ["Each state alone", *brief(summarised(pd.concat(alone, ignore_index=True), []))],
        ["Refusers unknown", *changed(lambda series: replace(series, refusers=None))],
        ["Doses only", *changed(lambda series: replace(series, **nothing))],
        ["A row every four weeks", *changed(monthly)],
        ["A cut after every week from 14", *changed(lambda series: series, every=1)],
        ["Another seed", *changed(lambda series: series, seed=1)],
    ]
    show(["US, other half", "Relative", "In 90%"], rows)


def horizons():
    rows = []
    for weeks in 1, 2, 12, 16, 24:
        rows.append([weeks])
        for data, regions in groups()["US, other half"], groups()["Italy"]:
            rows[-1] += brief(vaxdyn.backtest(data, regions=regions, horizons=weeks).scores)
    show(["Weeks ahead", "US, other half: relative", "In 90%", "Italy: relative", "In 90%"], rows)


if __name__ == "__main__":
    tables = {table.__name__: table for table in (scores, origins, parts, data, horizons)}
    with vaxdyn.quiet():
        for name in sys.argv[1:] or tables:
            tables[name]()
