"""Timing for ratios within one run, in CPU time, which other processes disturb least."""

import time
import timeit


def cpu_seconds(function, calls=1, rounds=5):
    """Return the time of one call, in the best of several rounds."""
    times = timeit.repeat(function, timer=time.process_time, number=calls, repeat=rounds)
    return min(times) / calls
