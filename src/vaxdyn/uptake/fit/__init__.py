"""``vaxdyn fit``: each region's decision types, with intervals and warnings."""
