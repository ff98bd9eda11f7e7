"""Recipes: how to make a campaign table from raw exports."""
