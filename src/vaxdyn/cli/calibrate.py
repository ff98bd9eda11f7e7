"""``vaxdyn calibrate``."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import vaxdyn
from vaxdyn.cli import shared
from vaxdyn.cli.command import result_command
from vaxdyn.cli.option import Option
from vaxdyn.cli.parsing import (
    parse_count,
)


@result_command(
    replace(shared.SCENARIO, help="The built-in or TOML file to start from."),
    Option(
        "--targets FILE",
        "A table with measure, month and target, or a column for each measure.",
        Path,
        shown="the scenario's records",
    ),
    Option(
        "--keep PART",
        "Leave as it is: transmission, initial_cases, imported_cases, admissions, deaths, uptake "
        "or willingness. Repeat as needed.",
        list[str],
    ),
    Option("--replicates N", "Runs of the final check. The fit takes about 3 N.", int, 128),
    shared.AGENTS,
    shared.OVERRIDES,
    shared.SEED,
    shared.WORKERS,
    shared.reading(
        Option(
            "--population N",
            "The place's people, if targets are not per 100,000.",
            parse=parse_count,
        )
    ),
    resumes=True,
)
def calibrate(**options: Any) -> "vaxdyn.CalibrationResult":
    """Fit a scenario's transmission, severity and uptake to targets. Run it again to resume."""
    return vaxdyn.calibrate(**options)
