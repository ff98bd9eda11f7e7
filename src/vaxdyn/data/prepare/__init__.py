"""``vaxdyn prepare``: a campaign table from raw exports."""
