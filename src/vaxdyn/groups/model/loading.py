"""A model from a name, a file or a dict, with the changes that were asked for in this run."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from vaxdyn.core.errors import InputError
from vaxdyn.core.schema import validated
from vaxdyn.core.settings import Source, overridden, read_document
from vaxdyn.core.text import listed
from vaxdyn.groups.model.settings import Model

Unused = dict[str, str]
"""The settings that a command does not read, such as ``group.*.share``, each with the reason."""

ONLY_SIGNS = "only the sign of a rationalist's payoff counts, and all payoffs up to 0 act alike"


def behaviour(model: Model) -> object:
    """All that the curve takes from the groups' strategies and payoffs."""
    return model.effective_payoffs.tolist(), (model.imitator & model.seekers).tolist()


def behaviour_and_strategies(model: Model) -> object:
    """What can be told apart depends even on the strategy of a group that never seeks a dose."""
    return model.effective_payoffs.tolist(), model.imitator.tolist()


class Loaded(NamedTuple):
    model: Model
    hashes: dict[str, str]
    original: dict[str, Any]
    """The settings before any change."""
    overrides: dict[str, Any]
    options: dict[str, Any]
    """The command's own arguments, by the setting that each replaces."""

    def without_effect(
        self,
        unused: Unused,
        what_counts: Callable[[Model], object] = behaviour,
        why_same: str = ONLY_SIGNS,
    ) -> list[str]:
        """Warnings about the changes that cannot affect this run.

        What a file sets is not among them, since one file serves all the commands.
        ``what_counts`` gives all that the command takes from strategies and payoffs.
        """
        keys: dict[str, list[str]] = {}
        for key in _single_keys(self.overrides | self.options):
            reasons = [why for name, why in unused.items() if fnmatchcase(f"{key}.", f"{name}.*")]
            if (
                key in self.options
                and self.overrides.get(key, self.options[key]) != self.options[key]
            ):
                reasons.append("the command's own option replaces it")
            if (before := self._without_change(key)) and what_counts(before) == what_counts(
                self.model
            ):
                reasons.append("the group never seeks a dose" if "strategy" in key else why_same)
            if reasons:
                keys.setdefault(reasons[0], []).append(key)
        return [
            f"Setting {listed(names, most=len(names))} has no effect here: {reason}."
            for reason, names in keys.items()
        ]

    def _without_change(self, key: str) -> Model | None:
        """The model with a strategy or payoffs put back, if ``key`` changed those."""
        if fnmatchcase(key, "group.*.payoffs*") or fnmatchcase(key, "group.*.strategy"):
            others = {name: value for name, value in self.overrides.items() if name != key}
            # A change may be what makes the model valid.
            with suppress(InputError):
                before = validated(Model, overridden(self.original, others | self.options), "model")
                return before if before != self.model else None
        return None


def load_model(
    source: Source,
    overrides: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> Loaded:
    """An option that is None is not set."""
    if hasattr(source, "columns"):
        raise InputError("The model comes first, and the table second. Swap the two.")
    document, changes = read_document(source, "model"), dict(overrides or {})
    given = {key: value for key, value in (options or {}).items() if value is not None}
    model = validated(Model, overridden(document.values, changes | given), document.source)
    return Loaded(model, document.hashes, document.values, changes, given)


def _single_keys(changes: Mapping[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in changes.items():
        if isinstance(value, Mapping) and value:
            yield from _single_keys(value, f"{prefix}{key}.")
        else:
            yield prefix + key
