"""Labels that were spelt in one way for a time, and then in another."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from vaxdyn.core.arrays import Ints
from vaxdyn.data.regions.matching import folded
from vaxdyn.data.table import Table


def joined_labels(
    table: Table, heading: str, cells: Ints | None, fold: Callable[[str], str] = folded
) -> tuple[list[str], Ints]:
    """Like ``Table.labels``, with spellings that ``fold`` makes equal joined under the commonest.

    Two that both have a row for one of ``cells``, such as a date, name different things.
    """
    names, codes = table.labels(heading)
    alike = defaultdict(list)
    for code, name in enumerate(names):
        alike[fold(name)].append(code)
    if len(alike) == len(names):
        return names, codes
    sizes, target = np.bincount(codes), np.arange(len(names))
    rows_of = np.split(np.argsort(codes, kind="stable"), np.cumsum(sizes)[:-1])
    for group in (group for group in alike.values() if len(group) > 1):
        if cells is not None:
            used = np.concatenate([np.unique(cells[rows_of[code]]) for code in group])
            if len(np.unique(used)) < len(used):
                continue
        target[group] = usual = max(group, key=lambda code: (sizes[code], names[code]))
        others = ", ".join(f"'{names[code]}'" for code in group if code != usual)
        table.note(heading, f"{others} was read as another spelling of '{names[usual]}'")
    kept, renumbered = np.unique(target, return_inverse=True)
    return [names[code] for code in kept], renumbered[codes]
