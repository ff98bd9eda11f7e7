"""The one runner of replicates, for simulate, calibrate, experiment and plan."""
