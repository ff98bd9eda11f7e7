"""The two-type model of vaccine uptake: rationalists and imitators under limited supply."""
