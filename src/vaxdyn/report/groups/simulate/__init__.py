"""The report of ``groups simulate``."""
