"""Random streams named by purpose, so that no draw depends on the order of work."""

import hashlib

import numpy as np

from vaxdyn.core.errors import check_count

LARGEST_SEED = 2**63 - 1


def check_seed(seed: object) -> int:
    return check_count("seed", seed, 0, LARGEST_SEED)


def stream(seed: int, *labels: str | int) -> np.random.Generator:
    """The generator for one seed and purpose, such as ``stream(seed, "noise", region)``."""
    purpose = hashlib.sha256(repr([str(label) for label in labels]).encode()).digest()
    return np.random.default_rng([check_seed(seed), int.from_bytes(purpose[:16])])
