"""Exact coverage curves, and the algebra that reads a model back from one."""
