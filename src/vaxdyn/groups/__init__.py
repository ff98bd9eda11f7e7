"""The n-group model of Aghaeeyan, Lewis and Ramazi, and what data can identify in it.

Each name is imported on first use, since only some of them need SymPy or mpmath. No folder has the
name of a function, because importing it would replace that function with the module.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vaxdyn.groups.fitting.api import fit as fit
    from vaxdyn.groups.fitting.result import FitResult as FitResult
    from vaxdyn.groups.identification.api import identify as identify
    from vaxdyn.groups.identification.result import IdentifyResult as IdentifyResult
    from vaxdyn.groups.monte_carlo.api import montecarlo as montecarlo
    from vaxdyn.groups.monte_carlo.result import MonteCarloResult as MonteCarloResult
    from vaxdyn.groups.recovery.api import recover as recover
    from vaxdyn.groups.recovery.result import RecoverResult as RecoverResult
    from vaxdyn.groups.simulation.api import simulate as simulate
    from vaxdyn.groups.simulation.result import SimulateResult as SimulateResult
    from vaxdyn.groups.theory.symbolic import equation as equation

_HOMES = {
    "simulate": "simulation.api",
    "SimulateResult": "simulation.result",
    "identify": "identification.api",
    "IdentifyResult": "identification.result",
    "equation": "theory.symbolic",
    "recover": "recovery.api",
    "RecoverResult": "recovery.result",
    "montecarlo": "monte_carlo.api",
    "MonteCarloResult": "monte_carlo.result",
    "fit": "fitting.api",
    "FitResult": "fitting.result",
}

__all__ = [*_HOMES]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
