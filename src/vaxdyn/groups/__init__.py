"""The n-group model of Aghaeeyan, Lewis and Ramazi, and what data can identify in it.

Each name is imported on first use, since only some of them need SymPy or mpmath.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vaxdyn.groups.campaign.api import fit as fit
    from vaxdyn.groups.campaign.result import FitResult as FitResult
    from vaxdyn.groups.identification import IdentifyResult as IdentifyResult
    from vaxdyn.groups.identification import identify as identify
    from vaxdyn.groups.monte_carlo import MonteCarloResult as MonteCarloResult
    from vaxdyn.groups.monte_carlo import montecarlo as montecarlo
    from vaxdyn.groups.recovery import RecoverResult as RecoverResult
    from vaxdyn.groups.recovery import recover as recover
    from vaxdyn.groups.simulation import SimulateResult as SimulateResult
    from vaxdyn.groups.simulation import simulate as simulate
    from vaxdyn.groups.theory.symbolic import equation as equation

_HOMES = {
    "simulate": "simulation",
    "SimulateResult": "simulation",
    "identify": "identification",
    "IdentifyResult": "identification",
    "equation": "theory.symbolic",
    "recover": "recovery",
    "RecoverResult": "recovery",
    "montecarlo": "monte_carlo",
    "MonteCarloResult": "monte_carlo",
    "fit": "campaign.api",
    "FitResult": "campaign.result",
}

__all__ = [*_HOMES]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
