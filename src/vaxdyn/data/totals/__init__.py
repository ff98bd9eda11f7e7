"""Regions and categories that hold others, and would count the same people twice."""
