"""How messages write lengths, places, directions and names."""

import difflib
import math
from collections.abc import Collection, Sequence

_COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


def metres(length: float) -> str:
    """A length to the millimetre, or finer if that would hide it."""
    if 1e-9 < abs(length) < 0.0005:
        return f"{length:.1g} m"
    return f"{length:.3f}".removesuffix("0") + " m"


def at_most(length: float) -> str:
    """A measured gap, rounded down so that it never seems to be enough."""
    return metres(math.floor(length * 1000 + 1e-6) / 1000 or length)


def at_least(length: float) -> str:
    """A shortfall, rounded up so that making it good is enough."""
    return metres(math.ceil(length * 1000 - 1e-6) / 1000)


def coordinates(point: Sequence[float], decimals: int = 3) -> str:
    """A point as `(x, y)`."""
    return "({:.12g}, {:.12g})".format(*(round(float(value), decimals) + 0.0 for value in point))


def compass(origin: Sequence[float], target: Sequence[float]) -> str:
    """The direction from one point to another, with y to the north; in degrees if it has no name."""
    degrees = math.degrees(math.atan2(target[1] - origin[1], target[0] - origin[0]))
    eighth = round(degrees / 45)
    if abs(degrees - 45 * eighth) < 0.5:
        return _COMPASS[eighth % 8]
    return f"{_COMPASS[eighth % 8]} ({degrees % 360:.0f}° from the x axis)"


def listing(names: Collection[object], limit: int = 6) -> str:
    """`A, B and C`, cut short after `limit` names."""
    words = [str(name) for name in names]
    if len(words) > limit:
        words[limit:] = [f"{len(words) - limit} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def nearest(name: str, known: Collection[str]) -> str | None:
    """The known name that this one is most like, if any is much like it."""
    folded = {other.casefold(): other for other in known}
    matches = difflib.get_close_matches(name.casefold(), folded, n=1, cutoff=0.5)
    return folded[matches[0]] if matches else None


def suggestion(name: str, known: Collection[str]) -> str:
    """A sentence that offers the nearest known name, or else lists them."""
    if (match := nearest(name, known)) is not None:
        return f"Did you mean {match}?"
    return f"The choices are {listing(known, 12)}." if known else "None is defined."
