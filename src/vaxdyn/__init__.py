"""Who gets vaccinated, why, and what a campaign would change.

The names in ``__all__`` are the public API. Each is imported on first use, so that importing
the package stays instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from vaxdyn.core.errors import InputError, VaxdynError
from vaxdyn.core.version import VERSION as __version__

if TYPE_CHECKING:
    from vaxdyn import groups as groups
    from vaxdyn.core.builtin import init as init
    from vaxdyn.core.progress import quiet as quiet
    from vaxdyn.data.concern.api import fit_concern as fit_concern
    from vaxdyn.data.concern.result import ConcernResult as ConcernResult
    from vaxdyn.data.prepare.api import prepare as prepare
    from vaxdyn.data.prepare.result import PrepareResult as PrepareResult
    from vaxdyn.data.reading import Reading as Reading
    from vaxdyn.epidemic.calibrate.api import calibrate as calibrate
    from vaxdyn.epidemic.calibrate.result import CalibrationResult as CalibrationResult
    from vaxdyn.epidemic.experiment.api import experiment as experiment
    from vaxdyn.epidemic.experiment.result import ExperimentResult as ExperimentResult
    from vaxdyn.epidemic.simulate.api import simulate as simulate
    from vaxdyn.epidemic.simulate.result import SimulationResult as SimulationResult
    from vaxdyn.planning.api import plan as plan
    from vaxdyn.planning.result import PlanResult as PlanResult
    from vaxdyn.uptake.api import fit as fit
    from vaxdyn.uptake.forecast.api import forecast as forecast
    from vaxdyn.uptake.forecast.backtest import backtest as backtest
    from vaxdyn.uptake.forecast.result import BacktestResult as BacktestResult
    from vaxdyn.uptake.forecast.result import ForecastResult as ForecastResult
    from vaxdyn.uptake.result import FitResult as FitResult
    from vaxdyn.uptake.study.api import study as study
    from vaxdyn.uptake.study.result import StudyResult as StudyResult

_HOMES = {
    "fit": "uptake.api",
    "FitResult": "uptake.result",
    "study": "uptake.study.api",
    "StudyResult": "uptake.study.result",
    "forecast": "uptake.forecast.api",
    "ForecastResult": "uptake.forecast.result",
    "backtest": "uptake.forecast.backtest",
    "BacktestResult": "uptake.forecast.result",
    "init": "core.builtin",
    "quiet": "core.progress",
    "prepare": "data.prepare.api",
    "PrepareResult": "data.prepare.result",
    "fit_concern": "data.concern.api",
    "ConcernResult": "data.concern.result",
    "Reading": "data.reading",
    "simulate": "epidemic.simulate.api",
    "calibrate": "epidemic.calibrate.api",
    "CalibrationResult": "epidemic.calibrate.result",
    "SimulationResult": "epidemic.simulate.result",
    "experiment": "epidemic.experiment.api",
    "ExperimentResult": "epidemic.experiment.result",
    "plan": "planning.api",
    "PlanResult": "planning.result",
}

__all__ = ["InputError", "VaxdynError", "__version__", "groups", *_HOMES]


def __getattr__(name: str) -> Any:
    if name == "groups":
        return import_module("vaxdyn.groups")
    if name in _HOMES:
        return getattr(import_module(f"vaxdyn.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'vaxdyn' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
