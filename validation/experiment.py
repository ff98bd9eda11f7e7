"""The thesis's grid beside its findings, and whether the paired intervals hold their level.

vaxdyn experiment georgia-grid --out results/grid
python -m validation.experiment results/grid
"""

import sys

import numpy as np
import pandas as pd

import vaxdyn
from vaxdyn.stats.paired import paired_effect, paired_ratio

TARGETS = ("all", "older", "younger")
STRONGEST = "all-h200-b0"
# Medians from tables 3 and 4 of Wallrafen-Sam (2023): infections and deaths averted per 100,000
# person-years, and infections averted per extra dose.
THESIS = {
    "all-h200-b100": (489.8, 1.2, 0.5),
    "all-h100-b50": (44.6, 0.9, 0.1),
    "all-h100-b0": (113.8, 0.3, 0.2),
    "all-h200-b50": (214.7, 2.4, 0.2),
    "all-h200-b0": (475.7, 0.3, 0.3),
    "older-h200-b100": (311.4, 0.9, 0.4),
    "older-h100-b50": (204.2, 2.4, 0.4),
    "older-h100-b0": (107.8, 0.9, 0.0),
    "older-h200-b50": (-39.8, 1.2, -0.2),
    "older-h200-b0": (333.5, -0.9, 1.2),
    "younger-h200-b100": (388.3, 2.7, 0.6),
    "younger-h100-b50": (44.0, -1.2, 0.3),
    "younger-h100-b0": (218.9, 2.1, 0.1),
    "younger-h200-b50": (564.4, 0.6, 0.5),
    "younger-h200-b0": (452.4, 0.3, 0.4),
}
# The scenarios with the fewest infections in its text, and what they avert.
THESIS_BEST = {"all-h200-b60": 634.7, "older-h140-b0": 629.6, "younger-h180-b10": 852.4}
INFECTIONS, DEATHS = "infections_averted_per_100k_py", "deaths_averted_per_100k_py"
RESAMPLES = 10_000


def interval(row, digits):
    mean, low, high = (f"{row[name]:z.{digits}f}" for name in ("mean", "mean_low", "mean_high"))
    return f"{mean} ({low} to {high}){'' if row['resolved'] else ' ?'}"


def beside_the_thesis(effects):
    rows = {
        name: {
            "doses": interval(effects.loc[name, "extra_doses"], 0),
            "median doses": effects.loc[name, "extra_doses"]["median"],
            "infections, thesis": infections,
            "infections": interval(effects.loc[name, INFECTIONS], 0),
            "deaths, thesis": deaths,
            "deaths": interval(effects.loc[name, DEATHS], 2),
            "per dose, thesis": per_dose,
            "per dose": interval(effects.loc[name, "infections_averted_per_extra_dose"], 2),
        }
        for name, (infections, deaths, per_dose) in THESIS.items()
    }
    print(pd.DataFrame(rows).T.to_string())
    for name, averted in THESIS_BEST.items():
        print(f"{name}: {averted} in the thesis, {interval(effects.loc[name, INFECTIONS], 0)}")


def over_the_grid(effects):
    for measure in ("extra_doses", INFECTIONS, DEATHS):
        for target in TARGETS:
            rows = effects.xs(measure, level="measure").filter(regex=f"^{target}-", axis=0)
            print(
                f"{measure}, {target}: {rows['resolved'].sum()} resolved, "
                f"{rows['resolved_among_all'].sum()} among all, "
                f"{(rows['resolved'] & (rows['mean'] < 0)).sum()} harmful, largest "
                f"{rows['mean'].idxmax()} {rows['mean'].max():.2f}"
            )


def without_pairing(columns):
    """The thesis's comparison, on scenarios that are given replicates at random."""
    rates, random = columns["infections_per_100k_py"], np.random.default_rng(1)
    drawn = random.choice(rates["reference"], (len(rates), 121, 1_000))
    medians = np.median(drawn, axis=0)
    best = medians[0] - medians[1:].min(axis=0)
    print(
        f"no effect, unpaired: a difference of medians has SD {np.std(medians[0] - medians[1]):.0f}"
    )
    print("  and the best of 120 averts", np.quantile(best, [0.05, 0.5, 0.95]).round())


def pairing(columns, effects):
    averted = (columns["infections"]["reference"] - columns["infections"][STRONGEST]).to_numpy()
    print("variance cut", round(effects.loc[STRONGEST, "infections_averted"]["variance_cut"]))
    quarters = paired_effect(averted.reshape(-1, 32).T)
    print("each 32 replicates:", quarters.low.round(), quarters.high.round())
    came = columns["hospital_nudge_date"]["reference"].notna().to_numpy()
    others = columns["hospital_nudge_date"]["all-h100-b0"].notna().to_numpy()
    print("without breakthrough nudges, the hospital nudge is lost in", (came & ~others).sum())
    extra = (columns["doses"][STRONGEST] - columns["doses"]["reference"]).to_numpy()
    rates = columns["infections_per_100k_py"]
    for label, rows in {"nudge came": came, "no nudge": ~came}.items():
        found = paired_effect(np.column_stack([extra, rates["reference"] - rates[STRONGEST]])[rows])
        print(label, rows.sum(), found.mean.round(), found.low.round(), found.high.round())


def interval_coverage(columns):
    """The replicates stand in for all possible ones, so their mean is the truth."""
    random = np.random.default_rng(2)
    for count in (8, 32, 128):
        drawn = random.integers(len(columns["doses"]), size=(count, RESAMPLES))
        held = {"infections": [], "deaths": [], "per dose": []}
        for name in THESIS:
            infections, deaths, doses = (
                (columns[total]["reference"] - columns[total][name]).to_numpy()
                for total in ("infections", "deaths", "doses")
            )
            for label, effect, truth in [
                ("infections", paired_effect(infections[drawn]), infections.mean()),
                ("deaths", paired_effect(deaths[drawn]), deaths.mean()),
                (
                    "per dose",
                    paired_ratio(infections[drawn], -doses[drawn]),
                    -infections.mean() / doses.mean(),
                ),
            ]:
                # An interval without ends misses nothing.
                held[label].append(1 - np.mean((truth < effect.low) | (effect.high < truth)))
        print(count, {k: f"{np.median(v):.1%}, worst {min(v):.1%}" for k, v in held.items()})


if __name__ == "__main__":
    result = vaxdyn.ExperimentResult.load(sys.argv[1])
    by_name = result.effects.set_index(["scenario", "measure"]).sort_index()
    wide = {
        name: result.replicates.pivot(index="replicate", columns="scenario", values=name)
        for name in result.replicates.columns[2:]
    }
    beside_the_thesis(by_name)
    over_the_grid(by_name)
    without_pairing(wide)
    pairing(wide, by_name)
    interval_coverage(wide)
    averted = result.timeline.query(
        f"scenario == '{STRONGEST}' and measure == 'infections_averted'"
    )
    print(averted.set_index("date")["mean"].loc[["2022-06-30", "2022-08-31"]])
    chosen = result.coverage[result.coverage["scenario"].isin(["reference", STRONGEST])]
    print(chosen.query("ages in ['18-64', '50-64', '65+']").round(4).to_string())
