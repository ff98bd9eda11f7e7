"""Campaigns rebuilt from raw exports, against the table and shares of Aghaeeyan et al. (2023).

VAXDYN_DATA=... python validation/data.py
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

import vaxdyn
from vaxdyn.data.datasets import us_2021_file
from vaxdyn.data.load import load_campaign

DATA = Path(os.environ["VAXDYN_DATA"])
COUNTS = ["first_doses", "supply", "cases", "deaths"]
KEYS = ["region", "date"]


def authors_table() -> pd.DataFrame:
    names = [*COUNTS, "eligible", "population", "refusers", "concern_exponent"]
    return pd.concat(
        pd.DataFrame({"region": s.region, "date": s.dates, **{n: getattr(s, n) for n in names}})
        for s in load_campaign("us-2021").regions
    )


def distances(table: pd.DataFrame, authors: pd.DataFrame, name: str) -> pd.Series:
    ours, theirs = (t.set_index(KEYS)[name].astype(float) for t in (table, authors))
    return ((ours - theirs).abs() / theirs.clip(lower=1)).dropna()


def describe(label: str, gaps: pd.Series) -> None:
    print(
        f"{label:<58}{len(gaps):>6} weeks  equal {(gaps == 0).mean():6.1%}  "
        f"median {gaps.median():6.2%}  90th percentile {gaps.quantile(0.9):6.1%}"
    )


def compare_cdc(authors: pd.DataFrame) -> None:
    table = vaxdyn.prepare("cdc").campaign
    for name in ["first_doses", "supply", "eligible", "population"]:
        describe(name, distances(table, authors, name))
    for name in ["cases", "deaths"]:
        describe(f"{name}, without NY", distances(table, authors, name).drop("NY"))
    apart = vaxdyn.prepare("cdc", overrides={"merges": {}}).campaign
    describe("cases in NY, with the city left out", distances(apart, authors, "cases")["NY"])

    kept = vaxdyn.prepare("cdc", overrides={"zero_cases": "keep"}).campaign
    by_rule = {
        "next": distances(table, authors, "cases"),
        "keep": distances(kept, authors, "cases"),
    }
    has_zero = distances(table, kept, "cases") > 0
    plain = by_rule["next"][~has_zero].drop("NY")
    describe("cases, weeks without a zero day", plain)
    equal = (plain == 0).groupby("region").mean()
    revised = list(equal.index[equal < 0.5])
    describe(f"  in {' '.join(revised)}", plain[revised])
    describe("  in the other states", plain.drop(revised))
    for rule, gaps in by_rule.items():
        describe(
            f"cases, weeks with a zero day, zero_cases = {rule}",
            gaps[has_zero].drop("NY", errors="ignore"),
        )


def shares(data: object) -> pd.Series:
    return vaxdyn.fit(data, bootstrap=0, workers=1).estimates.set_index("region")["rationalists"]


def compare_shares(authors: pd.DataFrame) -> None:
    eligible = authors.groupby("region")["eligible"].first()
    published = pd.read_csv(us_2021_file("mechanistic_model_0_1.csv"), index_col="Location")
    paper = published["alpha_1"] * (1 - authors.groupby("region")["refusers"].first())
    owid = vaxdyn.prepare("owid").campaign
    late = authors.merge(owid[KEYS])

    def with_owid(*names: str) -> pd.DataFrame:
        return late.drop(columns=list(names)).merge(owid[[*KEYS, *names]])

    campaigns = {
        "the authors' table": authors,
        "cdc": "cdc",
        "cdc, zero_cases = keep": vaxdyn.prepare("cdc", overrides={"zero_cases": "keep"}).campaign,
        "the authors' table on owid's dates": late,
        "  with owid's cases and deaths": with_owid("cases", "deaths"),
        "  with owid's supply": with_owid("supply"),
        "  with owid's first doses": with_owid("first_doses"),
        "owid": "owid",
    }
    print(f"\npublished: national {np.average(paper, weights=eligible[paper.index]):.3f}")
    for label, data in campaigns.items():
        found = shares(data)
        gaps = (found - paper).abs().sort_values(ascending=False)
        worst = ", ".join(f"{r} {found[r]:.2f} against {paper[r]:.2f}" for r in gaps.index[:3])
        print(
            f"{label:<38}national {np.average(found, weights=eligible[found.index]):.3f}  median "
            f"gap {gaps.median():.3f}  within 0.03: {(gaps <= 0.03).sum()}  {worst}"
        )
    both = owid.merge(authors, on=KEYS, suffixes=("", "_authors"))
    for name in ("first_doses", "supply"):
        ratios = (both[name] / both[f"{name}_authors"] - 1).groupby(both["date"].dt.month).median()
        print(f"{name}, owid above the authors, by month:", *(f"{r:+.1%}" for r in ratios))
    weekly = [t.assign(new=t.groupby("region")["first_doses"].diff()) for t in (owid, late)]
    describe("new first doses, owid against the authors", distances(*weekly, "new"))


def other_recipes() -> None:
    print()
    for name in ("italy", "nis", "nis-flu"):
        estimates = vaxdyn.fit(name, bootstrap=0, workers=1).estimates
        print(
            f"{name}: {estimates['rationalists'].notna().sum()} regions fitted, "
            f"{(estimates['warnings'] != '').sum()} with a warning"
        )


def concern() -> None:
    published = pd.read_csv(us_2021_file("fit_pow.csv"), index_col="Location")["cv_cof"]
    print(f"\npublished exponents: mean {published.mean():.3f}")
    # The first wave began on 2021-01-06, 17 days after the first row of the authors' table.
    for week in (0, 17 / 7):
        result = vaxdyn.fit_concern(DATA / "pulse/side_effect_concern.csv", first_wave_week=week)
        found = result.exponents.set_index("region")["concern_exponent"]
        print(
            f"first wave at week {week:.1f}: mean {found.mean():.3f}, r {found.corr(published):.2f}"
        )
        print(result.shapes.round(3).to_string(index=False))


if __name__ == "__main__":
    with vaxdyn.quiet():
        table = authors_table()
        compare_cdc(table)
        compare_shares(table)
        other_recipes()
        concern()
