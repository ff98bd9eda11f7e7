"""The public covariate files, reshaped to one row for each state.

VAXDYN_DATA=... python -m validation.claims_covariates > covariates.csv
"""

import os
import sys
from pathlib import Path

import pandas as pd

from vaxdyn.data.regions.states import state_code


def covariates():
    folder = Path(os.environ["VAXDYN_DATA"], "covariates")

    def read(name):
        return pd.read_csv(folder / name, thousands=",", encoding="latin-1")

    votes = read("1976-2020-president.csv").query("year == 2020")
    democratic = (
        votes[votes.party_simplified == "DEMOCRAT"].groupby("state_po").candidatevotes.sum()
    )
    education = read("Education.csv")
    education = education[education.iloc[:, 0] % 1000 == 0].set_index("State")
    poverty = read("PovertyEstimates_states.csv").pivot(
        index="Stabr", columns="Attribute", values="Value"
    )
    ages = read("sc-est2019-agesex-civ.csv").query("SEX == 0 and AGE != 999")
    people, states = ages.POPEST2019_CIV, ages.NAME.map(state_code)
    return pd.DataFrame(
        {
            "Democratic vote": democratic / votes.groupby("state_po").totalvotes.first(),
            "Bachelor's degree": education.iloc[:, -1] / 100,
            "Median household income": poverty.MEDHHINC_2019,
            "Poverty": poverty.PCTPOVALL_2019 / 100,
            "Aged 65+": (people * (ages.AGE >= 65)).groupby(states).sum()
            / people.groupby(states).sum(),
            "Census region": read("census_regions.csv").set_index("State Code").Region,
        }
    ).rename_axis("state")


if __name__ == "__main__":
    covariates().to_csv(sys.stdout)
