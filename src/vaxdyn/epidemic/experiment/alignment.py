"""The same age bands of uptake in every scenario, which pairing needs.

People draw their wait for a dose afresh on the birthday that takes them into another band. If one
scenario alone had an edge at age 30, its luck would part from the others' long before its change.
"""

from collections.abc import Mapping
from contextlib import suppress

from vaxdyn.core.errors import InputError
from vaxdyn.epidemic.ages import band_of, cut_by, years_of
from vaxdyn.epidemic.scenario import Scenario


def aligned(scenarios: Mapping[str, Scenario]) -> dict[str, Scenario]:
    """Each scenario with its bands cut wherever any other's are. No rate or date changes."""
    cohorts = cut_by({band_of(years) for one in scenarios.values() for years in one.cohorts()})
    # Past the limit of age ranges, the scenarios are still valid, and only pair less well.
    with suppress(InputError):
        return {name: _cut_into(cohorts, one) for name, one in scenarios.items()}
    return dict(scenarios)


def _cut_into(cohorts: list[range], scenario: Scenario) -> Scenario:
    if scenario.cohorts() == cohorts or not scenario.vaccination.doses:
        return scenario
    first_dose = {
        band_of(years): uptake.model_dump()
        for band, uptake in scenario.vaccination.doses[0].uptake.items()
        for years in cohorts
        if years.start in years_of(band)
    }
    return scenario.changed({"vaccination.doses.1.uptake": first_dose})
