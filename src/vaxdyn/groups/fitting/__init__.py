"""Fitting groups to a real campaign."""
