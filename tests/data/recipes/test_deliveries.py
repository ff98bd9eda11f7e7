import pytest

import vaxdyn
from tests.data.samples import one_region, only_series, saved
from vaxdyn import InputError

DAYS = ["2021-01-03", "2021-01-10", "2021-01-17", "2021-01-24"]


def supply(folder, *files, **keys):
    """Each file is a list of weeks and doses."""
    one_region([10, 20, 30, 40]).to_csv(doses := folder / "doses.csv", index=False)
    texts = ["day,n\n" + "".join(f"{DAYS[week]},{n}\n" for week, n in rows) for rows in files]
    paths = [str(saved(folder, text, f"{number}.csv")) for number, text in enumerate(texts)]
    sources = {
        "a": {"file": str(doses), "date": "date", "cumulative": {"first_doses": "first_doses"}},
        "b": {"file": paths, "date": "day", "new": {"deliveries": "n"}, **keys},
    }
    recipe = {"source": sources, "values": {"eligible": 500, "supply": "deliveries"}}
    return vaxdyn.prepare(recipe).campaign["supply"].tolist()


def test_deliveries_on_one_day_add_up(tmp_path):
    assert supply(tmp_path, [(0, 50), (0, 50), (1, 9), (2, 1), (3, 1)]) == [100, 109, 110, 111]


def test_returns_come_off_the_last_deliveries(tmp_path):
    assert supply(tmp_path, [(0, 50), (1, 50), (2, -30), (3, 5)]) == [50, 70, 70, 75]


def test_rows_that_may_be_totals_or_copies_add_up_only_on_request(tmp_path):
    with_totals = [(week, n) for week in range(4) for n in (20, 30, 50)]
    with pytest.raises(InputError, match='same_day = "add"'):
        supply(tmp_path, with_totals)
    assert supply(tmp_path, with_totals, same_day="add")[-1] == 400
    with pytest.raises(InputError, match=r"1.csv, line 2: a duplicate row"):
        supply(tmp_path, [(0, 50), (1, 50)], [(1, 50), (2, 50), (3, 50)])


def test_a_running_total_of_supply_that_falls_for_good_is_warned_of():
    series, _ = only_series(one_region([10, 20, 30, 40, 50], supply=[50, 100, 70, 70, 75]))
    assert "falls for good from 100 to 70 on 2021-01-17" in series.warnings[0]
    assert not only_series(one_region([10, 20, 30, 40], eligible=99, supply=[50, 100, 70, 120]))[
        0
    ].warnings
