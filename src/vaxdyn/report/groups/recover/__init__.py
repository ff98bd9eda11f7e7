"""The report of ``groups recover``."""
