"""The window of time that an export covers."""

import math

from ccmp.model import InputError

RESOLUTION = 1e-6
"""Exports give six decimals."""


def check_window(start: float, end: float | None, duration: float) -> None:
    """Refuse a window that is not a span of time beginning within the plan."""
    for name, value in (("start", start), ("end", end)):
        if value is not None and not 0 <= value < math.inf:
            raise InputError(f"{name} is {value}; it must be a finite number of seconds, zero or more.")
    if end is not None and end < start:
        raise InputError(f"end ({end} s) is before start ({start} s). Swap them, or give a later end.")
    if start > duration + RESOLUTION:
        raise InputError(
            f"start ({start} s) is after the plan ends, at {duration:.6f} s. Give an earlier one."
        )


def listing_end(start: float, end: float | None, duration: float) -> float:
    """Check the window of an export that lists what happens, and give its end: the plan's at the latest."""
    check_window(start, end, duration)
    return max(start, duration if end is None else min(end, duration))
