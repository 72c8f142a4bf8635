"""What a design has to own up to."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Action = Literal["left out", "reversed", "moved", "merged", "bent", "split", "unserved"]


@dataclass(frozen=True)
class Change:
    """Something in the given site that the design left out, altered, or kept but does not serve."""

    kind: Literal["station", "shelf", "road", "junction", "parking", "charger"]
    name: str
    action: Action
    reason: str
    stock: Mapping[str, float] = field(default_factory=dict)
    """The units, by product, that went with a shelf."""
