"""The report of ``groups identify``."""
