"""Bootstraps of the fit. ``bootstrap.INTERVAL_METHODS`` lists them."""
