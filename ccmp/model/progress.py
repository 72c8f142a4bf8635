"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[str, float | None], None]
"""Called with the stage's name and the share of it that is done, or `None` where that is unknown."""


def silent(stage: str, done: float | None) -> None:
    """The `Progress` that shows nothing."""
