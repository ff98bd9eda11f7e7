"""Coverage in the weeks ahead, and how well that could have been told in the past."""
