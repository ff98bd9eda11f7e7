"""A campaign written in each shape, form of date and container that the reader takes."""

import gzip
import io
import json
import lzma
import tempfile
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat

from vaxdyn import Reading


def campaign(seed, regions=("North", "Süd", "Isle"), weeks=14, start="2020-12-13"):
    """Irregular weekly counts, dated on Sundays. One number of eligible suits every region."""
    generator = np.random.default_rng(seed)
    dates = pd.date_range(start, periods=weeks, freq="7D")
    frames = [
        pd.DataFrame(
            {
                "region": region,
                "date": dates,
                "first_doses": generator.integers(20, 40, weeks).cumsum() + generator.integers(9),
            }
        )
        for region in regions
    ]
    return pd.concat(frames, ignore_index=True)


def _iso(pattern):
    return lambda dates: dates.dt.strftime(pattern)


DATE_FORMS = {
    "iso": _iso("%Y-%m-%d"),
    "day first": _iso("%d.%m.%Y"),
    "month first": _iso("%m/%d/%Y"),
    "iso week": _iso("%G-W%V"),
    "compact week": _iso("%G%V"),
    "week first": _iso("Week %V, %G"),
    "week ending": _iso("Week ending %d %b %Y"),
    "week beginning": lambda dates: (dates - pd.Timedelta(days=6)).dt.strftime("w/c %d %B %Y"),
    "period": lambda dates: dates.dt.to_period("W").astype(str),
    "local time": lambda dates: dates.dt.tz_localize("Europe/Rome").map(pd.Timestamp.isoformat),
}


def _long(frame, dated):
    return frame.assign(date=dated(frame["date"])), {}


def _new_counts(frame, dated):
    new = frame.groupby("region")["first_doses"].diff().fillna(frame["first_doses"]).astype(int)
    return _long(frame.assign(new_first_doses=new).drop(columns="first_doses"), dated)


def _dates_across(frame, dated):
    wide = frame.pivot(index="region", columns="date", values="first_doses")
    return wide.set_axis(list(dated(wide.columns.to_series())), axis=1).reset_index(), {}


def _regions_across(frame, dated):
    wide = frame.pivot(index="date", columns="region", values="first_doses").reset_index()
    return _long(wide.rename_axis(columns=None), dated)[0], {"across": "region"}


def _by_age(frame, dated):
    young = frame["first_doses"] // 3
    parts = {"0-49": young, "50+": frame["first_doses"] - young, "Everyone": frame["first_doses"]}
    rows = [frame.assign(stratum=age, first_doses=counts) for age, counts in parts.items()]
    return _long(pd.concat(rows, ignore_index=True), dated)


def _list_of_doses(frame, dated):
    new = _new_counts(frame, lambda dates: dates)[0]
    first = new.loc[new.index.repeat(new["new_first_doses"]), ["region", "date"]]
    first = first.assign(person=[f"p{number}" for number in range(len(first))])
    again = first[first["date"] < first["date"].max()].assign(date=first["date"].max())
    return _long(pd.concat([again[::3], first], ignore_index=True), dated)


SHAPES = {
    "long": _long,
    "new counts": _new_counts,
    "dates across": _dates_across,
    "regions across": _regions_across,
    "by age": _by_age,
    "list of doses": _list_of_doses,
}


def _buffered(write):
    def content(frame):
        write(frame, buffer := io.BytesIO())
        return buffer.getvalue()

    return content


def _zipped(frame, buffer):
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(zipfile.ZipInfo("README.txt"), "About these data")
        archive.writestr(zipfile.ZipInfo("export/doses.csv"), frame.to_csv(index=False))


def _socrata(frame):
    columns = [{"name": name} for name in frame]
    rows = frame.astype(str).to_numpy().tolist()
    return json.dumps({"meta": {"view": {"columns": columns}}, "data": rows}).encode()


def _arcgis(frame):
    features = [{"attributes": row} for row in frame.to_dict("records")]
    return json.dumps({"fields": [{"name": n} for n in frame], "features": features}).encode()


def _statistical(write):
    def content(frame):
        with tempfile.TemporaryDirectory() as folder:
            write(frame, path := str(Path(folder, "file")))
            return Path(path).read_bytes()

    return content


CONTAINERS = {
    "csv": lambda frame: frame.to_csv(index=False).encode(),
    "semicolons": lambda frame: frame.to_csv(index=False, sep=";").encode("cp1252"),
    "utf-16 tabs": lambda frame: frame.to_csv(index=False, sep="\t").encode("utf-16"),
    "gzip": lambda frame: gzip.compress(frame.to_csv(index=False).encode(), mtime=0),
    "xz of json": lambda frame: lzma.compress(frame.to_json(orient="records").encode(), preset=0),
    "zip": _buffered(_zipped),
    "xlsx": _buffered(lambda frame, buffer: frame.to_excel(buffer, index=False)),
    "parquet": _buffered(lambda frame, buffer: frame.to_parquet(buffer)),
    "json": lambda frame: frame.to_json(orient="records").encode(),
    "json lines": lambda frame: frame.to_json(orient="records", lines=True).encode(),
    "json columns": lambda frame: frame.to_json().encode(),
    "json split": lambda frame: frame.to_json(orient="split").encode("utf-16"),
    "socrata": _socrata,
    "arcgis": _arcgis,
    "stata": _statistical(pyreadstat.write_dta),
    "spss": _statistical(pyreadstat.write_sav),
    "sas": _statistical(pyreadstat.write_xport),
}
STATISTICAL = ("stata", "spss", "sas")


def can_write(shape, container):
    """A statistical package takes no date, and no accent, in the name of a variable."""
    return not (container in STATISTICAL and shape.endswith("across"))


def written(frame, shape, dates, container):
    """The file's content, and the options that it needs."""
    table, options = SHAPES[shape](frame, DATE_FORMS[dates])
    return CONTAINERS[container](table), Reading(eligible=5000, **options)
