"""The rest of the paper: variants of the model, identifiability, and comparisons of regions."""
