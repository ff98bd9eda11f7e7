"""The report of ``vaxdyn fit``."""
