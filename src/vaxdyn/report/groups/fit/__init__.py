"""The report of ``groups fit``."""
