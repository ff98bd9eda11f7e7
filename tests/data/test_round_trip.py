"""Any campaign reads back the same however it was written, and damage costs one message."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import vaxdyn
from tests.data import writers
from tests.data.samples import saved
from vaxdyn.data.choosing import chosen_campaign


def read_back(source, reading):
    with vaxdyn.quiet():
        regions = chosen_campaign(source, reading, None).regions
    return {s.region: (s.dates.astype(str).tolist(), s.first_doses.tolist()) for s in regions}


def expected(frame):
    return {
        region: (rows["date"].dt.strftime("%Y-%m-%d").tolist(), rows["first_doses"].tolist())
        for region, rows in frame.groupby("region")
    }


def check(frame, shape, dates, container, folder):
    content, reading = writers.written(frame, shape, dates, container)
    path = saved(folder, content, "export")
    assert read_back(path, reading) == expected(frame)
    return path, reading


def each_at_least_once():
    """Every shape, form of date and container, which a few random draws could miss."""
    shapes, forms = itertools.cycle(writers.SHAPES), itertools.cycle(writers.DATE_FORMS)
    for container in writers.CONTAINERS:
        yield next(s for s in shapes if writers.can_write(s, container)), next(forms), container


@pytest.mark.parametrize(("shape", "dates", "container"), list(each_at_least_once()))
def test_each_form_reads_back_and_so_does_its_recipe(shape, dates, container, tmp_path):
    frame = writers.campaign(0, weeks=18)
    path, reading = check(frame, shape, dates, container, tmp_path)
    table, _ = vaxdyn.prepare(path, reading=reading).write(tmp_path / "campaign.csv")
    assert read_back(table, None) == read_back(table.with_suffix(".toml"), None) == expected(frame)


@given(
    st.integers(0, 2**30),
    st.lists(st.sampled_from(["North", "Süd", "Isle", "A, B", "Zoë"]), min_size=2, unique=True),
    st.integers(14, 30),
    st.integers(0, 400),
    *map(st.sampled_from, map(list, (writers.SHAPES, writers.DATE_FORMS, writers.CONTAINERS))),
)
def test_a_random_campaign_reads_back(
    tmp_path_factory, seed, regions, weeks, late, shape, dates, container
):
    assume(writers.can_write(shape, container))
    start = pd.Timestamp("2019-01-06") + pd.Timedelta(weeks=late)
    frame = writers.campaign(seed, regions, weeks, start)
    check(frame, shape, dates, container, tmp_path_factory.getbasetemp())


def test_the_comparison_sees_one_dose(tmp_path):
    frame = writers.campaign(0)
    content, reading = writers.written(frame, "list of doses", "iso", "csv")
    assert read_back(saved(tmp_path, content.rsplit(b"\n", 2)[0]), reading) != expected(frame)


def damaged(content, generator):
    content = bytearray(content)
    for _ in range(generator.integers(1, 4)):
        at, length = generator.integers(len(content) + 1), generator.integers(1, 30)
        kind = generator.integers(5)
        if kind == 0:
            content[at : at + 1] = generator.bytes(1)
        elif kind == 1:
            del content[at : at + length]
        elif kind == 2:
            content[at:at] = content[at : at + length]
        elif kind == 3:
            content[at : at + 1] = generator.choice([b",", b'"', b"\n", b"-", b"9e9", b"<", b"{"])
        else:
            del content[max(at, len(content) // 2) :]
    return bytes(content)


def survives_damage(container, seed, times, folder):
    generator = np.random.default_rng(seed)
    shapes = [shape for shape in writers.SHAPES if writers.can_write(shape, container)]
    shape, dates = generator.choice(shapes), generator.choice(list(writers.DATE_FORMS))
    content, reading = writers.written(writers.campaign(seed, weeks=6), shape, dates, container)
    for attempt in range(times):
        path = saved(folder, damaged(content, generator), "export")
        try:
            vaxdyn.prepare(path, reading=reading) if attempt % 2 else read_back(path, reading)
        except vaxdyn.InputError as error:
            assert "export" in str(error) and "\n" not in str(error)


@pytest.mark.parametrize("container", writers.CONTAINERS)
def test_damage_gives_a_result_or_one_message(container, tmp_path):
    for seed in range(3):
        survives_damage(container, seed, 6, tmp_path)
