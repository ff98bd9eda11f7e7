"""The Python side of the kernel: a scenario as arrays, a run in progress, and its counts."""
