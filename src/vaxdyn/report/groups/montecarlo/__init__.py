"""The report of ``groups montecarlo``."""
