"""``vaxdyn forecast``: coverage in the weeks ahead."""
