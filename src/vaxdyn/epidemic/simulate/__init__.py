"""``simulate``: many replicates of one scenario."""
