"""A whole scenario: read, checked across its tables, changed, and told apart from others."""

import datetime
import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

import tomli_w
from pydantic import Field, model_validator

from vaxdyn.core import settings as files
from vaxdyn.core.errors import suggest
from vaxdyn.core.files import PathLike
from vaxdyn.core.schema import Settings, validated
from vaxdyn.epidemic.kernel.state import MOST_CAMPAIGNS, MOST_STRATA
from vaxdyn.epidemic.scenario import ages, changes, contacts, households, settings
from vaxdyn.epidemic.scenario.campaigns import Campaign
from vaxdyn.epidemic.scenario.decision_types import DecisionTypes

DEFAULT_SCENARIO = "georgia"
# Raise this when a change to the engine gives other numbers for the same settings and seed.
ENGINE_VERSION = 1


class Scenario(Settings):
    """Validated settings. Every instance can be simulated, and can be pickled."""

    name: Annotated[str, Field(min_length=1, max_length=200)] = "scenario"
    period: settings.Period
    population: settings.People
    households: settings.Households
    community: settings.Community
    transmission: settings.Transmission
    disease: settings.Disease
    testing: settings.Testing
    vaccination: settings.Vaccination
    attitudes: settings.Attitudes
    decision_types: DecisionTypes | None = None
    campaigns: Annotated[list[Campaign], Field(max_length=MOST_CAMPAIGNS)] = Field(
        default_factory=list
    )
    output: settings.Output = settings.Output()
    records: settings.Records = settings.Records()

    def changed(self, overrides: Mapping[str, Any], *, source: str | None = None) -> "Scenario":
        """A validated copy, with changes such as ``{"disease.mean_days.immune": 180}``."""
        return validated(
            Scenario, changes.overridden(self.values(), overrides), source or self.name
        )

    def values(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)

    def to_toml(self) -> str:
        """A file that stands alone and gives this scenario."""
        return tomli_w.dumps({"format_version": files.FORMAT_VERSION, **self.values()})

    def fingerprint(self) -> str:
        """A hash of all that bears on a run's numbers, the same in every process and machine."""
        values = self.model_dump(mode="json", exclude={"name", "records"}, exclude_defaults=True)
        text = json.dumps([ENGINE_VERSION, values, self.age_groups()], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    def rollouts(self) -> list[dict[str, datetime.date]]:
        """For each dose, the day on which it is first offered to each age band."""
        rollouts: list[dict[str, datetime.date]] = []
        for number, dose in enumerate(self.vaccination.doses, 1):
            earlier = rollouts[-1] if rollouts else {}
            rollouts.append({})
            for band, uptake in dose.uptake.items():
                years = set(ages.years_of(band))
                before = [
                    day for other, day in earlier.items() if years & set(ages.years_of(other))
                ]
                if not (uptake.first_day or before):
                    raise ValueError(
                        f"vaccination.doses.{number}.uptake.{band}.first_day: is missing, and "
                        "these ages have no earlier dose for it to follow. Add it."
                    )
                interval = datetime.timedelta(dose.interval_days)
                rollouts[-1][band] = uptake.first_day or min(before) + interval
        return rollouts

    def cohorts(self) -> list[range]:
        """The ranges of age that no dose's uptake divides."""
        return ages.cut_by(band for dose in self.vaccination.doses for band in dose.uptake)

    def strata(self) -> list[range]:
        """The ranges of age that no cohort, contact band or reported group divides."""
        others = [*map(ages.band_of, self.cohorts()), f"{self.population.adult_age_years}+"]
        return ages.cut_by([*others, *self.community.age_bands, *self._extra_groups()])

    def age_groups(self) -> list[str]:
        """The groups that results report: each stratum, and then any wider ones."""
        return list(dict.fromkeys([*map(ages.band_of, self.strata()), *self._extra_groups()]))

    def has_adults(self, band: str) -> bool:
        return ages.years_of(band).stop > self.population.adult_age_years

    def _extra_groups(self) -> list[str]:
        return [*self.output.extra_age_groups, *self.records.coverage]

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self._check_ages()
        self._check_doses()
        self._check_decisions()
        households.plan(self.population, self.households)
        contacts.pair_probabilities(self.population, self.community)
        return self

    def _check_ages(self) -> None:
        adult, attitudes = self.population.adult_age_years, self.attitudes
        for setting, bands, youngest in [
            ("population.deaths_per_100k_per_year", self.population.deaths_per_100k_per_year, 0),
            ("community.age_bands", self.community.age_bands, 0),
            ("disease.symptom_probability", self.disease.symptom_probability, 0),
            ("disease.admission_probability", self.disease.admission_probability, 0),
            ("attitudes.initially_willing", attitudes.initially_willing, adult),
            *(
                (f"attitudes.{name}.probability", getattr(attitudes, name).probability, adult)
                for name in ("side_effect_nudge", "breakthrough_nudge", "hospital_nudge")
            ),
        ]:
            ages.check_covers(setting, bands, youngest)
        for setting in ("band_contacts_per_day", "share_within_band"):
            for band in getattr(self.community, setting):
                if band not in self.community.age_bands:
                    raise ValueError(
                        f"community.{setting}: '{band}' is not among community.age_bands. "
                        + suggest(band, self.community.age_bands)
                    )
        if len(self.strata()) > MOST_STRATA:
            raise ValueError(
                "community.age_bands, vaccination.doses and output.extra_age_groups together cut "
                f"the ages into {len(self.strata())} ranges, and the limit is {MOST_STRATA}. "
                "Use fewer bands, or the same edges in each."
            )
        highest = max(self.disease.admission_probability.values())
        if highest * self.disease.admission_scale > 1:
            raise ValueError(
                f"disease.admission_scale: takes an admission_probability of {highest:g} above 1. "
                f"Use at most {1 / highest:.4g}."
            )

    def _check_doses(self) -> None:
        doses = self.vaccination.doses
        if (self.vaccination.doses_offered or 0) > len(doses):
            raise ValueError(
                f"vaccination.doses_offered: is more than the {len(doses)} in vaccination.doses. "
                "Lower it, or describe the other doses."
            )
        for number, dose in enumerate(doses, 1):
            if (number == 1) != (dose.interval_days == 0):
                remedy = (
                    "the first dose follows no other. Remove it."
                    if number == 1
                    else ("give the least number of days since the dose before, 1 or more.")
                )
                raise ValueError(f"vaccination.doses.{number}.interval_days: {remedy}")
        if doses and doses[0].decays_from == "previous_dose":
            raise ValueError(
                "vaccination.doses.1.decays_from: the first dose follows no other. Remove it."
            )
        self.rollouts()

    def _check_decisions(self) -> None:
        types, period = self.decision_types, self.period
        if types and period.day_of(types.first_day) < 1:
            raise ValueError(
                "decision_types.first_day: is before the simulation begins. Use "
                f"{period.date_of(1)} or later, or lengthen period.burn_in_days."
            )
        for number, campaign in enumerate(self.campaigns, 1):
            if why := campaign.obstacle(self.population, period, has_types=types is not None):
                raise ValueError(f"campaigns.{number}: {why}")


def read_scenario(
    name_or_path: PathLike = DEFAULT_SCENARIO,
    *,
    overrides: Mapping[str, Any] | None = None,
    folder: Path = Path(),
) -> tuple[Scenario, files.Document]:
    """A built-in scenario or a file, with its document. It is named after its file by default."""
    document = files.read_document(name_or_path, "scenario", folder=folder, merge=changes.merged)
    values = {"name": Path(name_or_path).stem} | document.values
    return validated(
        Scenario, changes.overridden(values, overrides or {}), document.source
    ), document
