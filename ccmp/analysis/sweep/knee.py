"""The knee of makespan against robots: where more robots stop paying their way."""

from collections.abc import Mapping

WORTHWHILE = 0.5
"""Added robots pay their way if each adds this share of what each robot already there delivers."""


def find_knee(makespans: Mapping[int, float]) -> int | None:
    """The smallest of these fleets that it is not worthwhile to enlarge to any other.

    The largest fleet is never the knee, because nothing is known of what lies beyond it.
    """
    rates = {robots: 1 / makespan for robots, makespan in sorted(makespans.items())}
    for robots, rate in rates.items():
        gains = [(rates[more] - rate) / (more - robots) for more in rates if more > robots]
        if gains and max(gains) < WORTHWHILE * rate / robots:
            return robots
    return None
