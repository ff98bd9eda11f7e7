"""``groups simulate``: a model's coverage, group by group."""
