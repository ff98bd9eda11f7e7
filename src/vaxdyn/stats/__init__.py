"""Noise models, resampling, intervals, paired effects and scores. Arrays in, arrays out."""
