"""What an import has to tell its user."""

from collections.abc import Collection
from dataclasses import dataclass, field

from ccmp.layout.wording import listing


@dataclass
class Notes:
    """Sentences, gathered while a file is read."""

    assumed: list[str] = field(default_factory=list)
    approximated: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    needs: list[str] = field(default_factory=list)

    def drop(self, names: Collection[object], noun: str, why: str = "") -> None:
        """Say that these things, if there are any, were left out."""
        if names:
            self.dropped.append(
                f"{counted(len(names), noun)}{f' {why}' if why else ''}: {listing(names, 4)}."
            )

    def drop_count(self, count: int, noun: str, why: str = "") -> None:
        """The same, for things that have no names."""
        if count:
            self.dropped.append(f"{counted(count, noun)}{f' {why}' if why else ''}.")


def counted(count: int, noun: str) -> str:
    """`1 shelf`, `2 shelves`."""
    plural = "shelves" if noun == "shelf" else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"
