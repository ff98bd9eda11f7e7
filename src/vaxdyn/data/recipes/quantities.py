"""One region's quantities: added up over its parts, and combined by the recipe's formulas."""

from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from vaxdyn.core.arrays import Floats, Ints
from vaxdyn.data.campaign_table import last_known
from vaxdyn.data.cleaning import falls, weeks
from vaxdyn.data.cleaning.account import Log, Rule
from vaxdyn.data.cleaning.track import FLOWS, Track, UnusableError
from vaxdyn.data.recipes.schema import Recipe
from vaxdyn.data.recipes.source import Part, SourceRows
from vaxdyn.data.records import day_number

NOTHING = Track(np.zeros(0, np.int64), np.zeros(0))


@dataclass(frozen=True)
class Quantities:
    """A dated quantity is a cumulative track, whatever the file had. A fixed one is a number."""

    recipe: Recipe
    sources: dict[str, SourceRows]
    constants: dict[str, float]
    region: str
    last_day: int
    log: Log
    _known: dict[str, Track | float]

    def __getitem__(self, name: str) -> Track | float:
        if name in self.constants:
            return self.constants[name]
        if name not in self._known:
            is_read = name in self.recipe.homes
            self._known[name] = self._read(name) if is_read else self._computed(name)
        return self._known[name]

    def _read(self, name: str) -> Track | float:
        source = self.sources[self.recipe.homes[name]]
        parts = source.parts_of(self.region)
        tracks = [self._track(source, part, name) for part in parts]
        weights = np.ones(len(parts))
        if name in source.shares and len(parts) > 1:
            weights = self._weights(name, parts)
        if name in source.settings.fixed:
            values = [last_known(track, name, self.log) for track in tracks]
            return float(weights @ values) if parts else np.nan
        if name in source.settings.new:
            return self._from_new(source, name, tracks, weights)
        return self._from_cumulative(name, tracks, weights, name in source.settings.starts_at_zero)

    def _track(self, source: SourceRows, part: Part, name: str) -> Track:
        rows = source.rows_until(part, self.last_day)
        return Track(source.days[rows], source.values[name][rows])

    def _weights(self, name: str, parts: list[Part]) -> Floats:
        """Each part's share of the eligible, by which a rate or a share is averaged."""
        sizes = np.full(len(parts), np.nan)
        if source := self.sources.get(self.recipe.homes.get("eligible", "")):
            for index, part in enumerate(parts):
                known = [
                    track.values[~np.isnan(track.values)][-1:]
                    for other in source.parts_of(self.region)
                    if other.member == part.member and part.categories in ((), other.categories)
                    for track in [self._track(source, other, "eligible")]
                ]
                sizes[index] = np.concatenate(known).sum() if known else np.nan
        if not (sizes > 0).all():
            raise UnusableError(
                f"{name} is a share, so it is averaged over merged regions or categories, which "
                "needs eligible for each of them. Add that, or filter to one."
            )
        return sizes / sizes.sum()

    def _from_new(
        self, source: SourceRows, name: str, tracks: list[Track], weights: Floats
    ) -> Track:
        end = self.last_day
        if name in self.recipe.inputs("first_doses"):
            # Blanks after the last report are dates yet to come, and no doses are made up for them.
            last = weeks.last_reported(tracks)
            if any((track.days > last).any() for track in tracks):
                end = min(end, last)
                tracks = [self.log.drop(Rule.BLANK, name, t, t.days > last) for t in tracks]
            weeks.warn_of_blank_counts(tracks, name, self.log)
        tracks = [weeks.at_nearby_rate(track, name, self.log) for track in tracks]
        if name in FLOWS:
            tracks = [
                self.log.change(Rule.NEGATIVE, name, t, np.maximum(t.values, 0)) for t in tracks
            ]
        own = days = _all_days(tracks)
        # A file that runs past the recipe's end covers all days up to it.
        reported = np.minimum(source.reported_days, day_number(self.recipe.end))
        reported = reported[reported <= end]
        if len(reported) and tracks:
            days = np.arange(reported[0], reported[-1] + 1)
            self.log.enter(Rule.NO_ROW, name, np.setdiff1d(days, own), new=0.0)
        new = np.zeros(len(days))
        for track, weight in zip(tracks, weights, strict=True):
            new[np.searchsorted(days, track.days)] += weight * track.values
        total = Track(days, np.cumsum(new), zero_before=bool(len(days)))
        return total[~np.isnan(total.values)]

    def _from_cumulative(
        self, name: str, tracks: list[Track], weights: Floats, starts_at_zero: bool
    ) -> Track:
        known = [falls.known(track, name, self.log) for track in tracks]
        if len(tracks) <= 1:
            return replace(known[0], zero_before=starts_at_zero) if tracks else NOTHING
        days = _all_days(known)
        total = np.zeros(len(days))
        for raw, track, weight in zip(tracks, known, weights, strict=True):
            values = weeks.sampled(replace(track, zero_before=starts_at_zero), days, name, self.log)
            # A group that joins the campaign later has no rows, not blank ones, until it does.
            early = np.isnan(values) & (days < (raw.days[0] if len(raw) else np.inf))
            self.log.enter(Rule.NOT_BEGUN, name, days[early], new=0.0)
            total += weight * np.where(early, 0, values)
        summed = Track(days, total, zero_before=starts_at_zero)
        return self.log.drop(Rule.UNMATCHED, name, summed, np.isnan(total))

    def _computed(self, name: str) -> Track | float:
        formula = self.recipe.formulas[name]
        terms = {part: self[part] for part in formula.names}
        tracks = [term for term in terms.values() if isinstance(term, Track)]
        days = _all_days(tracks)
        values = formula(
            {
                part: weeks.sampled(term, days, part, self.log) if isinstance(term, Track) else term
                for part, term in terms.items()
            }
        )
        if not tracks:
            return float(values)
        result = Track(days, values, zero_before=all(track.zero_before for track in tracks))
        return self.log.drop(Rule.UNMATCHED, name, result, np.isnan(values))


def _all_days(tracks: list[Track]) -> Ints:
    return reduce(np.union1d, (track.days for track in tracks)) if tracks else NOTHING.days
