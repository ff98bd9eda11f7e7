"""``groups identify``: what a perfect curve would fix, and what the user's data would."""
