"""Regions' names, and the other spellings that people use for them."""
