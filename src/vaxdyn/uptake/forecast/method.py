"""The constants of the forecast.

They were settled on every other US state in 2021. docs/validation/forecast.md shows what each is
worth, there and elsewhere.
"""

from dataclasses import dataclass

FEWEST_ROWS_IN_HALF_LIFE = 3


@dataclass(frozen=True, kw_only=True)
class Method:
    half_life_weeks: float = 8.0
    """The age at which a row counts half."""
    weeks_per_observation: float = 4.0
    """Errors persist, so that this many weeks of rows tell as much as one independent row."""
    model_weight: float = 0.5
    """The model's part in the blend. The rule of pace has the rest."""
    pooling: float = 0.5
    """The part of a region's trend and noise that comes from the mean of all regions."""
    damping: float = 0.4
    """The part of the last change of pace that recurs in the next row."""
    fading: float = 0.1
    """The part of a surge or a lull that is gone a week later."""
    weekly_noise: float = 0.25
    """The usual weekly change in the logarithm of the pace, until the data show their own."""
    noise_scale: float = 0.8
    """Errors grow more slowly than those of a random walk, as surges fade."""

    def half_life(self, row_weeks: float) -> float:
        return max(self.half_life_weeks, FEWEST_ROWS_IN_HALF_LIFE * row_weeks)
