"""Where each quantity stands in the flat arrays that the kernels take."""

LANES = 32
"""Parameter sets that advance side by side, in the processor's vector lanes."""

# A parameter set, in the order of `uptake.model.parameters.PARAMETERS`.
(
    RATIONALISTS,
    KAPPA,
    CONCERN,
    BENEFIT,
    CASE_WEIGHT,
    REFUSERS,
    SIGMA,
    DEATH_WEIGHT,
    POLICY_PEAK,
    POLICY_RISE,
    POLICY_FALL,
    START_COVERAGE,
) = range(12)
PARAMETER_COUNT = START_COVERAGE + 1

# One time step. CONCERN_* are (1 + t/2)^lambda; the rest are shares of people, or weeks.
(
    LENGTH,
    CONCERN_AT_START,
    CONCERN_MEAN,
    CONCERN_AT_END,
    CASES,
    DEATHS,
    SUPPLY,
    SINCE_POLICY,
    ENDS_ROW,
) = range(9)
STEP_FIELDS = ENDS_ROW + 1

TINY = 1e-100
"""Added to a divisor that can be zero, where the dividend is then zero too."""

FAST_MATH = {"contract", "nnan", "ninf", "nsz"}
"""Lets loops vectorise. Every input is finite, and sums keep their order."""
