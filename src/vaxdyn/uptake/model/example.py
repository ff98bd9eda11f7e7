"""The known parameters from which ``tests/uptake/example.py`` simulates the ``example`` data."""

import pandas as pd

TRUTH = pd.DataFrame(
    [
        ("Capital", 3_200_000, 0.62, 0.04, 0.55, 0.05, 0.13),
        ("Coast", 1_800_000, 0.54, 0.05, 0.60, 0.10, 0.15),
        ("Delta", 950_000, 0.33, 0.12, 0.45, 0.15, 0.19),
        ("Highlands", 420_000, 0.38, 0.10, 0.40, 0.08, 0.16),
        ("Islands", 150_000, 0.70, 0.03, 0.50, 0.02, 0.09),
        ("Lakes", 1_100_000, 0.48, 0.06, 0.65, 0.06, 0.10),
        ("Plains", 2_300_000, 0.42, 0.09, 0.50, 0.12, 0.15),
        ("Valley", 680_000, 0.51, 0.07, 0.45, 0.04, 0.14),
    ],
    columns=["region", "eligible", "rationalists", "refusers", "kappa", "concern", "benefit"],
).set_index("region")
