"""A scenario: its settings, their checks, and the contacts and households that they imply."""
