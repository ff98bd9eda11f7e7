"""The compiled engine. ``day.py`` gives the order of a day, and each process has its own file.

No step looks at everyone every day. What has a known date waits in a calendar, and what has a
hazard waits on a clock that runs in cumulative hazard (``queues.py``). Day 0 is the starting
state, and days 1 to ``last_day`` are simulated.
"""
