"""The compiled simulator. Read ``state.py``, ``queues.py`` and ``day.py`` first.

    state.py      the data: a record for each person, the settings, and the daily counts
    queues.py     how people wait: a calendar of events, and clocks of cumulative hazard
    draws.py      random draws, each of which belongs to one person and one decision
    day.py        the order of a day. Each process that it calls has a file of its own
    jit.py        how all this is compiled

No step looks at everyone every day, so a run's cost follows its events. Day 0 is the starting
state, and days 1 to ``last_day`` are simulated. ``w`` is always the ``state.World``.

Three habits serve speed alone, and can be read past. ``np.uint64(index)`` spares Numba's check
for a negative index. ``&``, ``|`` and ``select`` stand for ``and``, ``or`` and ``if`` where the
processor could not predict a branch. And people are handled a block at a time, so that their
draws are made by vector (SIMD) instructions.
"""
