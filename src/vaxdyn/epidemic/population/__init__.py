"""One replicate's people and their households."""
