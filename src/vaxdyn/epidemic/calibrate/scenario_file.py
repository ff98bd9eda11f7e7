"""The calibrated scenario, written into its starting file's layout so that the comments last."""

import re
import shlex
import textwrap
from collections.abc import Collection, Mapping
from numbers import Number
from typing import Any

import tomlkit
from tomlkit.items import AoT, Array, InlineTable, Table

from vaxdyn.core.settings import FORMAT_VERSION
from vaxdyn.core.text import printable
from vaxdyn.epidemic.calibrate.targets import Given
from vaxdyn.epidemic.scenario.scenario import Scenario

MARK = "calibrated"
FIRST_LINE = "# Written by vaxdyn calibrate."
LAST_LINE = "# The other values, and the notes from here on, are the starting scenario's."
WIDTH = 100


def header_of(settings: dict[str, Any], seed: int, given: Given, warnings: list[str]) -> list[str]:
    """The command, but for how it read the table. ``run.json`` has that too."""
    options = [("--targets", settings["targets"])] if settings["targets"] else []
    if population := settings["reading"].get("population"):
        options.append(("--population", f"{population:.12g}"))
    options += [("--keep", part) for part in settings["keep"]]
    for key, value in settings["overrides"].items():
        options.append(("--set", f"{key}={inline(value)}"))
    size = f"--replicates {settings['replicates']} --seed {seed}"
    lines = [f"  vaxdyn calibrate {shlex.quote(settings['scenario'])} {size}"]
    for option in options:
        lines[-1] += " \\"
        lines.append(f"    {shlex.join(option)}")
    if not settings["targets"]:
        files = "".join(f" and {name}" for name in given.hashes)
        lines += ["", f"The targets were the [records] below{files}."]
    return [*lines, *(line for warning in warnings for line in ("", f"Warning: {warning}"))]


def written(
    scenario: Scenario,
    calibrated: Collection[str],
    header: list[str],
    *,
    new_records: bool,
) -> str:
    """A file that stands alone. ``calibrated`` holds the dotted keys to mark."""
    template = scenario.origin.text
    if template.startswith(FIRST_LINE):
        template = template.partition(LAST_LINE + "\n#\n")[2] or template
    document = tomlkit.parse(template)
    if new_records:
        document.pop("records", None)
    own = {"format_version": FORMAT_VERSION, "name": scenario.name}
    unusual = scenario.model_dump(exclude_none=True, exclude_defaults=True)
    _update(document, own | scenario.to_dict(), own | unusual, "", calibrated)
    lines = [
        f"# {line}".rstrip()
        for paragraph in header
        for line in textwrap.wrap(printable(paragraph), WIDTH - 2, break_on_hyphens=False) or [""]
    ]
    marked = f'# Values marked "{MARK}" were fitted.'
    return "\n".join([FIRST_LINE, "#", *lines, "#", marked, LAST_LINE, "#", document.as_string()])


def _update(
    table: Any,
    values: Mapping[str, Any],
    unusual: Mapping[str, Any],
    path: str,
    calibrated: Collection[str],
) -> None:
    """Make ``table`` hold ``values``. A default that it leaves out stays out."""
    for key in [key for key in table if key not in values]:
        del table[key]
    for key, value in values.items():
        if key not in table and key not in unusual:
            continue
        name, old, wanted = f"{path}{key}", table.get(key), unusual.get(key, {})
        if isinstance(old, AoT) and len(old) == len(value):
            for index, entry in enumerate(old):
                _update(entry, value[index], wanted[index], f"{name}.{index + 1}.", calibrated)
        elif isinstance(old, Mapping) and not isinstance(old, InlineTable):
            _update(old, value, wanted, f"{name}.", calibrated)
        elif old is None or _plain(old) not in (value, wanted):
            if isinstance(old, AoT):
                del table[key]
            new = unusual.get(key, value)
            table[key] = tomlkit.item(new) if old is None and not path else _replacement(old, new)
        if any(fitted == name or fitted.startswith(f"{name}.") for fitted in calibrated):
            _mark(table[key])


def _plain(item: Any) -> Any:
    return item.unwrap() if hasattr(item, "unwrap") else item


def _replacement(old: Any, value: Any) -> Any:
    """A list of tables has one on each line, after any comment on its opening bracket."""
    if not (isinstance(value, list) and value and isinstance(value[0], Mapping)):
        return tomlkit.value(inline(value))
    opening = re.match(r"\[[ \t]*#.*", old.as_string()) if isinstance(old, Array) else None
    entries = "".join(f"  {inline(entry)},\n" for entry in value)
    return tomlkit.value(f"{opening[0] if opening else '['}\n{entries}]")


def inline(value: Any) -> str:
    """A value as TOML, on one line."""
    if isinstance(value, Mapping):
        pairs = (f"{tomlkit.key(key).as_string()} = {inline(item)}" for key, item in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline, value))}]"
    if isinstance(value, Number):
        return str(value).lower()
    return tomlkit.item(value).as_string()


def _mark(item: Any) -> None:
    if hasattr(item, "comment") and not isinstance(item, Table | AoT):
        earlier = item.trivia.comment.lstrip("# ")
        if not earlier.startswith(MARK):
            item.comment(f"{MARK}; {earlier}" if earlier else MARK)
            item.trivia.comment_ws = "  "
