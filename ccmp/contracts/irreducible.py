"""Shrink a set that fails to one in which every member is needed (Junker's QuickXplain)."""

from collections.abc import Callable, Sequence
from typing import TypeVar

Item = TypeVar("Item")


def irreducible(items: Sequence[Item], fails: Callable[[list[Item]], bool]) -> list[Item]:
    """A subset of `items`, in their order, that `fails` but would not with any member left out.

    `items` must fail, and adding to a set that fails must not mend it. Earlier items are preferred.
    Finding k of n takes about 2k·log(n/k) tests.
    """

    def needed(kept: list[Item], candidates: list[Item], kept_has_grown: bool) -> list[Item]:
        if kept_has_grown and fails(kept):
            return []
        if len(candidates) <= 1:
            return candidates
        middle = len(candidates) // 2
        early, late = candidates[:middle], candidates[middle:]
        from_late = needed(kept + early, late, True)
        return needed(kept + from_late, early, bool(from_late)) + from_late

    return needed([], list(items), True)
