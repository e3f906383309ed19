"""What the computer offers, and what the user's environment says about it."""

import os

_OLDER_NAMES = {"THREADS": "NUMBA_NUM_THREADS", "CACHE_DIR": "NUMBA_CACHE_DIR", "UNCOMPILED": "NUMBA_DISABLE_JIT"}


def setting(name: str) -> str:
    """The environment's TRUSSREL_<name>, or what it has under an older name."""
    return os.environ.get(f"TRUSSREL_{name}") or os.environ.get(_OLDER_NAMES.get(name, ""), "")


def is_on(name: str) -> bool:
    return setting(name) not in ("", "0")


def cores() -> int:
    """How many threads to use. TRUSSREL_THREADS limits them."""
    available = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    wanted = setting("THREADS")
    return max(1, min(available, int(wanted) if wanted.isdecimal() else 8))
