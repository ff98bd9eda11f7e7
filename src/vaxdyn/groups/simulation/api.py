"""``groups simulate``: a model's coverage, group by group."""

from collections.abc import Mapping
from typing import Any

from vaxdyn.core.result import Run
from vaxdyn.core.settings import Source
from vaxdyn.groups.model.loading import load_model
from vaxdyn.groups.model.trajectory import trajectory
from vaxdyn.groups.model.warnings import model_warnings
from vaxdyn.groups.simulation.result import SimulateResult
from vaxdyn.groups.simulation.tables import tables

UNUSED = dict.fromkeys(
    ["known", "observation.population", "observation.noise", "observation.relative_sd"],
    "a simulation has no noise, and estimates nothing",
)


def simulate(
    model: Source, *, every: float | None = None, overrides: Mapping[str, Any] | None = None
) -> SimulateResult:
    """Solve a groups model, and find when supply is short.

    Args:
        model: A built-in model's name, a TOML file, or a dictionary laid out like the file.
        every: The time between the rows of the tables.
        overrides: Changes to the model's settings, such as ``{"kappa": 0.2}``.

    Example:
        >>> import vaxdyn
        >>> result = vaxdyn.groups.simulate("seniors", every=20)
        >>> result.coverage["time"].tolist()
        [0.0, 20.0, 40.0]
    """
    source = load_model(model, overrides, {"observation.every": every})
    loaded = source.model
    path = trajectory(loaded, loaded.times)
    run = Run(
        settings={"model": loaded.as_settings()},
        inputs=source.hashes,
        facts={
            "plentiful_from": path.plentiful_from,
            "shortages": path.shortages,
            "unused": [*UNUSED],
        },
        warnings=model_warnings(loaded, path) + source.without_effect(UNUSED),
    )
    return SimulateResult(run=run, **tables(loaded, path))
