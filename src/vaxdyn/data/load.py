"""From a file, a DataFrame or a data set's name to a validated campaign."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from vaxdyn.core import builtin
from vaxdyn.data.campaign import DEFAULT_CONCERN_EXPONENT, Campaign, Series
from vaxdyn.data.datasets import us_2021_files
from vaxdyn.data.reading import CONSTANTS, Reading
from vaxdyn.data.table import TableLike, read_table

Data = TableLike | Campaign


@dataclass(frozen=True)
class Records:
    name: str
    frame: pd.DataFrame
    hashes: dict[str, str]

    def campaign(self, *, until: np.datetime64 | str | None = None) -> Campaign:
        frame = self.frame if until is None else self.frame[self.frame["date"] <= until]
        regions = []
        for region, rows in frame.sort_values("date").groupby("region"):
            first = rows.iloc[0]
            counts = ["first_doses", "supply", "cases", "deaths"]
            regions.append(
                Series(
                    region=region,
                    dates=rows["date"].to_numpy().astype("datetime64[D]"),
                    eligible=float(first["eligible"]),
                    population=float(first.get("population", first["eligible"])),
                    refusers=first.get("refusers"),
                    concern_exponent=first.get("concern_exponent", DEFAULT_CONCERN_EXPONENT),
                    **{name: rows[name].to_numpy().copy() for name in counts if name in rows},
                )
            )
        simulated = self.name == "example"
        return Campaign(
            name=self.name, regions=tuple(regions), hashes=self.hashes, simulated=simulated
        )


def load_campaign(
    data: Data, *, reading: Reading | None = None, until: np.datetime64 | str | None = None
) -> Campaign:
    """Read and clean a campaign, from the rows up to ``until`` alone if that is given."""
    if isinstance(data, Campaign):
        return data
    return load_records(data, reading=reading).campaign(until=until)


def load_records(data: TableLike, *, reading: Reading | None = None) -> Records:
    reading = reading or Reading()
    name = data if isinstance(data, str) and data in ("us-2021", "example") else None
    hashes = {}
    if name == "us-2021":
        main, hesitancy, power = us_2021_files(
            "MainData.csv", "hesitancy_variaty.csv", "fit_pow.csv"
        )
        hashes = {k: v for p in (main, hesitancy, power) for k, v in read_table(p).hashes.items()}
        data = pd.read_csv(main).merge(pd.read_csv(hesitancy)).merge(pd.read_csv(power))
        data["refusers"] = data["Estimated_Strongly_Hesitant"] * data["popf16"] / data["popf12"]
        data = data.rename(
            columns={
                "Location": "region",
                "Admin_Dose_1_Cumulative": "first_doses",
                "dose_distributed": "supply",
                "new_case": "cases",
                "new_death": "deaths",
                "popf12": "eligible",
                "poptotal": "population",
                "cv_cof": "concern_exponent",
            }
        )
    elif name == "example":
        data = builtin.FOLDER / "data" / "example.csv"
    table = read_table(data, reading=reading)
    frame = pd.DataFrame({"date": table.dates("date")})
    frame["region"] = table.text("region") if table.has("region") else "all"
    for column in ("first_doses", "supply", "cases", "deaths", *CONSTANTS):
        if table.has(column):
            frame[column] = table.numbers(column)
    return Records(name or table.name, frame.assign(**reading.constants), hashes or table.hashes)
