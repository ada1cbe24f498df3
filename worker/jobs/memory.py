"""Keeping a long-lived worker small."""

import ctypes
import gc


def release_free_memory() -> None:
    gc.collect()  # A figure's pixels hang in reference cycles.
    # glibc keeps what small arrays freed, yet maps each large one anew, so the two would add up.
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
