"""``groups montecarlo``: how far estimates scatter when the curve is noisy."""
