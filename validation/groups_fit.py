"""'groups fit' on campaigns of known make-up, and on the US states.

Run from the repository's root: python -m validation.groups_fit [coverage|breaks|choice|states]
"""

import sys

import pandas as pd

from tests.groups.campaigns import ONE_GROUP, TWO_GROUPS, campaign, weekly_doses
from vaxdyn import groups, quiet

NOISES = {"Poisson": (0, 0), "10%, independent": (0.1, 0), "15%, correlated 0.6": (0.15, 0.6)}
TRUE = [0.35, 0.4, 0.45, 0.15, 0.12, 0.4]
STATES = ["CA", "FL", "GA", "MS", "NY", "TX", "VT", "WI"]


def campaigns(model, noise, count):
    doses = weekly_doses(model)
    return pd.concat(campaign(doses, seed, *noise, region=f"r{seed}") for seed in range(count))


def coverage():
    """How often the 95% intervals hold the truth, with the break given."""
    for name, noise in NOISES.items():
        table = groups.fit(ONE_GROUP, campaigns(ONE_GROUP, noise, 100), bootstrap=39).estimates
        table = table[table["practical"] != "given"]
        true = TRUE * (len(table) // len(TRUE))
        table["held"] = (table["low"] <= true) & (table["high"] >= true)
        held = table.groupby("quantity", sort=False)["held"].mean()
        print(f"{name}: {held.mean():.0%} in all; {held.round(2).to_dict()}")


def breaks():
    """How often the interval of a searched break holds the true week, and how wide it is."""
    for name, noise in NOISES.items():
        data = campaigns(ONE_GROUP, noise, 40)
        table = groups.fit(ONE_GROUP, data, search_breaks=1, bootstrap=39).estimates
        low, high = table.loc[table["quantity"] == "break 1", ["low", "high"]].to_numpy().T
        held = ((low <= 22) & (high >= 22)).sum()
        print(f"{name}: held in {held} of {len(low)}; up to {(high - low).max():g} weeks wide")


def choice():
    """How often the right numbers of groups and breaks are chosen, from up to two of each."""
    for groups_in_truth, model in enumerate([ONE_GROUP, TWO_GROUPS], start=1):
        for name, noise in NOISES.items():
            data = campaigns(model, noise, 20)
            found = groups.fit(TWO_GROUPS, data, search_breaks=2, bootstrap=0).regions
            right = (
                (found["imitator_groups"] == groups_in_truth).sum(),
                (found["breaks"] == 1).sum(),
            )
            print(f"{groups_in_truth} groups, {name}: of 20, groups {right[0]}, breaks {right[1]}")


def states():
    """Needs the us-2021 data. A second seed shows whether the search has settled."""
    result = groups.fit("rollout", "us-2021", regions=STATES)
    print(result.summary())
    other = groups.fit("rollout", "us-2021", regions=STATES, bootstrap=0, seed=1)
    print(other.summary())
    plain = result.comparison.query("imitator_groups == 1 and breaks == 0")
    print(plain[["region", "rationalists", "bic_above_best"]])


if __name__ == "__main__":
    with quiet():
        for part in sys.argv[1:] or ["coverage", "breaks", "choice", "states"]:
            {"coverage": coverage, "breaks": breaks, "choice": choice, "states": states}[part]()
