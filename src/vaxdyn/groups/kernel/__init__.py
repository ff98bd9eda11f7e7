"""Compiled code of the groups model. It imports only from this folder and ``core.compile``."""
