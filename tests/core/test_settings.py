import pytest

from vaxdyn.core.errors import InputError
from vaxdyn.core.schema import Settings, validated
from vaxdyn.core.settings import overridden, parse_assignments, read_document


class Entry(Settings):
    name: str
    share: float


class Whole(Settings):
    entries: list[Entry]


def test_a_file_extends_another_table_by_table(tmp_path):
    (tmp_path / "base.toml").write_text("format_version = 1\n[a]\nx = 1\ny = [1, 2]\n")
    (tmp_path / "mine.toml").write_text('extends = "base.toml"\n[a]\ny = [3]\n')
    document = read_document(tmp_path / "mine.toml", "model")
    assert document.values == {"a": {"x": 1, "y": [3]}}
    assert set(document.hashes) == {"base.toml", "mine.toml"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('extends = "mine.toml"', "extends itself"),
        ('extends = "senior"', "Did you mean 'seniors'"),
        ("format_version = 2", "Upgrade"),
        ("a = 1\nb = ", "not valid TOML"),
    ],
)
def test_a_bad_file_is_explained(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_document(tmp_path / "mine.toml", "model")


def test_a_copy_that_the_built_in_hides_is_pointed_out(cli):
    assert cli("init", "seniors").status == 0
    assert "write seniors.toml" in cli("groups", "simulate", "seniors", "--no-report").err
    assert "already exists" in cli("init", "seniors").err


def test_overrides_reach_into_tables_and_lists():
    values = {"a": [{"x": 1}, {"x": 2}]}
    changes = parse_assignments("--set", ["a.2.x=.5", "b.c = text", "d=[1, 2]"])
    assert overridden(values, changes) == {
        "a": [{"x": 1}, {"x": 0.5}],
        "b": {"c": "text"},
        "d": [1, 2],
    }
    assert values == {"a": [{"x": 1}, {"x": 2}]}
    with pytest.raises(InputError, match="from 1 to 2"):
        overridden(values, {"a.0.x": 1})


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"shar": 1}, r"f: entries.1.shar \('old'\): unknown setting. Did you mean 'share'"),
        ({}, r"entries.1.share \('old'\): is missing"),
        ({"share": "half"}, "should be a valid number.*'half'"),
    ],
)
def test_an_invalid_setting_is_named(entry, message):
    with pytest.raises(InputError, match=message):
        validated(Whole, {"entries": [{"name": "old"} | entry]}, "f")
