"""Experiments: many scenarios against one reference, in paired replicates."""
