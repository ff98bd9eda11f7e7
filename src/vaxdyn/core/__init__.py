"""Errors, random streams, compilation, parallel work, settings and result folders."""
