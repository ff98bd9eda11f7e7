"""``groups recover``: the parameters back from a model's exact curve."""
