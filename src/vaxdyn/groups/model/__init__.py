"""A groups model: its settings, its curve, and the parameters that a fit may move."""
