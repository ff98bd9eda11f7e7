"""Compiled code of the two-type model."""
