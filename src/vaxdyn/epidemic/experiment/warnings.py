"""What should make the reader of an experiment wary."""

from vaxdyn.core.text import listed
from vaxdyn.epidemic.experiment import sensitivity, tables
from vaxdyn.epidemic.experiment.design import Design
from vaxdyn.epidemic.runner.extinction import extinction_warnings
from vaxdyn.stats import paired


def warnings_of(design: Design, runs: tables.Runs, samples: int) -> list[str]:
    warnings, reference, died_out = [], design.reference, runs.scalars["died_out"]
    if len(died_out) < paired.FEWEST_DIFFERING:
        warnings.append(
            f"With fewer than {paired.FEWEST_DIFFERING} replicates, no effect counts as resolved, "
            "and the intervals are not to be trusted. Ask for more: only the new ones are run."
        )
    if 0 < samples < sensitivity.FEWEST_TO_TRUST:
        warnings.append(
            f"With fewer than {sensitivity.FEWEST_TO_TRUST} samples, the sensitivity indices and "
            "their intervals are rough. Ask for more: only the new ones are run."
        )
    warnings += extinction_warnings(died_out)
    frame = (reference.population, reference.households, reference.period)
    if others := [
        name
        for name, one in design.scenarios.items()
        if (one.population, one.households, one.period) != frame
    ]:
        warnings.append(
            f"Other people, households or dates than the reference's are in {listed(others, 4)}. "
            "Pairing helps little there, and only rates per person-year may be comparable."
        )
    return warnings
