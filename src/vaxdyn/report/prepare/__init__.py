"""The report on a prepared campaign table."""
