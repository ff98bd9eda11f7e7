# The public names. Editors read this file, and `__init__.py` imports from it on demand.
from .fitting.api import fit as fit
from .fitting.result import FitResult as FitResult
from .identification.api import identify as identify
from .identification.result import IdentifyResult as IdentifyResult
from .monte_carlo.api import montecarlo as montecarlo
from .monte_carlo.result import MonteCarloResult as MonteCarloResult
from .recovery.api import recover as recover
from .recovery.result import RecoverResult as RecoverResult
from .simulation.api import simulate as simulate
from .simulation.result import SimulateResult as SimulateResult
from .theory.symbolic import equation as equation
