"""What the computer offers."""

import os


def cores() -> int:
    """How many threads to use. NUMBA_NUM_THREADS limits them, as it does for numba's own."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = os.environ.get("NUMBA_NUM_THREADS", "")
    return max(1, min(available, int(wanted) if wanted.isdecimal() else 8))
