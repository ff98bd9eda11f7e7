"""The two-type model for one region: its parameters, variants, time steps and loss."""
