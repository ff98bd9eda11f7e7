"""The reports of the groups model."""
