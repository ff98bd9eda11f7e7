"""What stored runs depend on, so that runs of different settings or engines are never mixed."""

import functools
import json
from collections.abc import Mapping
from typing import Any

from vaxdyn.core.errors import VaxdynError
from vaxdyn.core.files import sha256
from vaxdyn.core.settings import flattened
from vaxdyn.core.text import listed
from vaxdyn.core.version import VERSION
from vaxdyn.epidemic.engine.simulation import run_replicate
from vaxdyn.epidemic.scenario.scenario import DEFAULT_SCENARIO, ENGINE_VERSION, Scenario

FORMAT_VERSION = 1
# A small epidemic that lasts, and in which every nudge comes.
_TRIAL = {
    "population.agents": 4_000,
    "transmission.imported_cases_per_100k_per_day": 20,
    "disease.admission_scale": 2,
}

Identity = dict[str, Any]
"""It suits JSON. Its ``reference`` only explains a difference, and the rest decides it."""


@functools.cache
def engine_signature() -> str:
    """The engine's version and a hash of a trial run, which also compiles or loads the engine.

    The trial shows a change that no version number announces, such as another NumPy's draws.
    """
    flows = run_replicate(Scenario.load(DEFAULT_SCENARIO, overrides=_TRIAL), 0, 1).flows()
    counts = [flows[name].tolist() for name in ("infections", "admissions", "deaths", "doses")]
    return f"{ENGINE_VERSION}-{sha256(json.dumps(counts).encode())[:16]}"


def check_engine(signature: str) -> None:
    """Run on a worker, with the signature of the machine that sent the work."""
    if engine_signature() != signature:
        raise VaxdynError(
            "A worker's engine gives other numbers than this machine's for the same trial run. "
            "Install the same vaxdyn, NumPy and Numba on every worker."
        )


def identity_of(scenarios: Mapping[str, Scenario], seed: int, **more: Any) -> Identity:
    """The first scenario is the reference. ``more`` is whatever else the runs depend on."""
    reference = next(iter(scenarios.values()))
    return {
        "format_version": FORMAT_VERSION,
        "package_version": VERSION,
        "engine": engine_signature(),
        "seed": seed,
        "scenarios": {name: scenario.fingerprint() for name, scenario in scenarios.items()},
        "reference": flattened(reference.model_dump(mode="json", exclude={"name", "records"})),
        **more,
    }


def digest(identity: Identity) -> str:
    deciding = {key: value for key, value in identity.items() if key != "reference"}
    return sha256(json.dumps(deciding, sort_keys=True).encode())


def difference(stored: Identity, wanted: Identity) -> str:
    """How stored runs differ from those wanted, as the end of 'holds runs ...'."""
    if stored["package_version"] != wanted["package_version"]:
        return (
            f"made by vaxdyn {stored['package_version']}, and this is {wanted['package_version']}"
        )
    if any(stored[key] != wanted[key] for key in ("format_version", "engine")):
        return "made by another engine, whose numbers differ from this one's"
    if stored["seed"] != wanted["seed"]:
        return f"with seed {stored['seed']}, not {wanted['seed']}"
    for key in _differing(stored["reference"], wanted["reference"]):
        old, new = (side["reference"].get(key, "unset") for side in (stored, wanted))
        is_short = not (isinstance(old, list) or isinstance(new, list))
        return f"with {key} {old}, not {new}" if is_short else f"with other {key}"
    if names := _differing(stored["scenarios"], wanted["scenarios"]):
        return f"of other scenarios (new, gone or changed: {listed(names, 3)})"
    return "with other settings under [sensitivity]"


def _differing(stored: Mapping[str, Any], wanted: Mapping[str, Any]) -> list[str]:
    return [key for key in {**wanted, **stored} if stored.get(key) != wanted.get(key)]
