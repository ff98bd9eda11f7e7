"""Settings that are valid, and yet cannot do what they say."""

from itertools import pairwise

from vaxdyn.core.text import count_of
from vaxdyn.epidemic.scenario.ages import AGES, years_of
from vaxdyn.epidemic.scenario.scenario import Scenario


def idle_settings(scenario: Scenario) -> list[str]:
    """Warnings of settings that are valid, and yet cannot do what they say."""
    found, doses = [], scenario.vaccination.doses
    per_100k, agents = scenario.transmission.initial_cases_per_100k, scenario.population.agents
    if per_100k and round(per_100k / 100_000 * agents) == 0:
        found.append(
            f"transmission.initial_cases_per_100k comes to nobody among {agents:,} people. "
            "Raise it, or use more agents."
        )
    nudge = scenario.attitudes.breakthrough_nudge
    if 0 < len(doses) < nudge.least_doses and any(nudge.probability.values()):
        found.append(
            "The breakthrough nudge never comes, as attitudes.breakthrough_nudge.least_doses is "
            f"more than the {count_of(len(doses), 'dose')} in vaccination.doses."
        )
    for number, (earlier, dose) in enumerate(pairwise(doses), 2):
        youngest = min((years_of(band).start for band in earlier.uptake), default=AGES)
        found += [
            f"vaccination.doses.{number}.uptake.{band} does nothing, as nobody of those ages can "
            f"have had dose {number - 1}."
            for band in dose.uptake
            if years_of(band).stop <= youngest
        ]
    return found
