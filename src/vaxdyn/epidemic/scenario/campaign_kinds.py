"""The kinds of campaign.

To add one, give it a row here, a code in ``kernel/state.py``, its effect in
``kernel/campaigns.py``, and its words in ``report/plan/summary.py``. Scenario files, ``simulate``,
``experiment`` and ``plan`` then all accept it.
"""

from typing import NamedTuple

from vaxdyn.epidemic.kernel import state


class Kind(NamedTuple):
    code: int
    least_strength: float
    usual_strength: float
    most_strength: float
    meaning: str
    """Of its strength."""
    needs_types: bool = False


KINDS = {
    "persuasion": Kind(state.PERSUASION, 0, 0.2, 1, "the chance of turning a resistant person"),
    "benefit": Kind(state.BENEFIT, 0, 0.1, 100, "the rise in the perceived benefit", True),
    "access": Kind(state.ACCESS, 1, 2.0, 100, "the factor on the rate of taking a dose"),
    "supply": Kind(state.SUPPLY, 0, 0.2, 1, "the extra doses for each person reached", True),
}
