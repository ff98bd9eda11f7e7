"""Tables 6.1 and B.1 of Aghaeeyan, Lewis and Ramazi, against each protocol and against SciPy.

Run from the repository's root: python -m validation.groups_paper [tables|scipy|starts]
"""

import sys

import numpy as np
from scipy.optimize import least_squares

from vaxdyn import groups, quiet
from vaxdyn.groups.kernel.least_squares import residual_duals
from vaxdyn.groups.model.estimation import Parameters, best_fit
from vaxdyn.groups.model.loading import load_model
from vaxdyn.groups.model.quantities import fitted_quantities
from vaxdyn.groups.monte_carlo.arm import NOISES, TOLERANCE, Arm

# In vaxdyn's order: kappa; the shares of rationalists, senior imitators, other imitators and
# refusers; the senior imitators' two payoffs; the other imitators' two payoffs.
PUBLISHED = {
    ("gaussian", True): (
        [0.105, 0.386, 0.148, 0.271, 0.195, 0.69, 0.91, 0.22, 0.476],
        [19, 16, 33, 22, 31, 39, 22, 22, 24],
    ),
    ("poisson", True): (
        [0.105, 0.384, 0.149, 0.265, 0.201, 0.683, 0.91, 0.237, 0.483],
        [19, 16, 39, 23, 28, 40, 20, 38, 24],
    ),
    ("gaussian", False): (
        [0.106, 0.383, 0.159, 0.262, 0.195, 0.64, 0.785, 0.225, 0.498],
        [19, 16, 33, 23, 30, 32, 20, 49, 27],
    ),
    ("poisson", False): (
        [0.106, 0.382, 0.155, 0.26, 0.203, 0.63, 0.8, 0.24, 0.51],
        [18, 16, 34, 19, 25, 33, 17, 39, 24],
    ),
}
MODEL = load_model("seniors")[0].merged()
QUANTITIES = fitted_quantities((MODEL.effective_payoffs > 0) & MODEL.imitator)
FITS = 200


def row(name, means, percents):
    cells = (f"{mean:.2f} ({cv:.0f})" for mean, cv in zip(means, percents, strict=True))
    print(f"| {name} | {' | '.join(cells)} |")


def tables():
    result = groups.montecarlo("seniors")
    for (noise, ordering), rows in result.estimates.groupby(["noise", "ordering"], sort=False):
        print(f"\n{noise}, ordering {ordering}")
        row("published", *PUBLISHED[noise, ordering])
        for protocol, arm in rows.groupby("protocol"):
            row(protocol, arm["mean"], 100 * arm["cv"])
    print(result.run.warnings)


def scipy():
    """The optimiser behind curve_fit, at its defaults and stopped early, on an accurate curve."""
    for noise in NOISES:
        arm = Arm(MODEL, "paper", noise, ordering=True, seed=0, stop_after=0)
        for name, evaluations in {"no steps": 1, "3 steps": 4, "defaults": None}.items():
            values = []
            for replicate in range(FITS):
                observed = arm.observe(replicate)
                problem = arm.space.coverage_problem(arm.schedule, observed, np.ones(len(observed)))
                free = least_squares(
                    lambda free, problem=problem: residual_duals(problem, free, 1)[:, 0],
                    arm.near_start(replicate),
                    bounds=(0, arm.space.upper),
                    max_nfev=evaluations,
                ).x
                values.append([q.among(*arm.space.decode(free)) for q in QUANTITIES])
            means = np.mean(values, axis=0)
            row(f"{noise}, {name}", means, 100 * np.std(values, axis=0) / means)


def starts(noises=NOISES):
    """Whether the converged protocol finds what 100 more starts and the truth would."""
    for noise in noises:
        arm, random = Arm(MODEL, "converged", noise, True, 0, 0), np.random.default_rng(0)
        true = arm.space.encode(Parameters(MODEL.kappa, MODEL.shares, MODEL.effective_payoffs))
        gaps = []
        for replicate in range(FITS):
            own = arm.random_starts(replicate)
            many = np.vstack([own, true, arm.space.random_starts(random, 100)])
            # The first start sets the weights, so it must be the same for costs to compare.
            problem = arm.weighted_problem(arm.observe(replicate), own[0])
            best = best_fit(problem, many, rough=1e-4, tolerance=TOLERANCE)
            gaps.append(arm.fit(replicate).cost - best.cost)
        close = np.mean(np.less(gaps, 0.1))
        print(f"{noise}: chi-square within 0.1 of the best in {close:.1%}, worst {max(gaps):.2f}")


if __name__ == "__main__":
    with quiet():
        for part in sys.argv[1:] or ["tables", "scipy", "starts"]:
            {"tables": tables, "scipy": scipy, "starts": starts}[part]()
