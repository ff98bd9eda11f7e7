"""When a campaign should run: the one place where uptake fits meet the epidemic."""
