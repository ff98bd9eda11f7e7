"""Fitting a scenario to what a place recorded."""
