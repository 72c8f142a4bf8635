"""Steps take no heed of the way that a robot faces, so a footprint may lack the room for one."""

import numpy as np

from ccmp.engine.bodies import Headroom
from ccmp.layout.wording import coordinates
from ccmp.model import Site, UnservableError


class Room:
    """Raises `UnservableError` for a move that would take a footprint into a wall. Points are complex."""

    def __init__(self, site: Site) -> None:
        self._site, self._headroom = site, Headroom(site)
        self._spins: set[tuple[complex, float, float]] = set()
        self._drives: set[tuple[complex, complex, float]] = set()
        """Those that were found to fit."""

    def require_spin(self, at: complex, heading: float, angle: float) -> None:
        if self._site.robot.footprint and (at, heading, angle) not in self._spins:
            if not self._headroom.to_spin(np.array([_point(at)]), np.array([heading]), np.array([angle]))[0]:
                raise self._refusal(f"turn at {coordinates(_point(at))}")
            self._spins.add((at, heading, angle))

    def require_drive(self, start: complex, end: complex, heading: float) -> None:
        if self._site.robot.footprint and (start, end, heading) not in self._drives:
            one, other = _point(start), _point(end)
            if not self._headroom.to_drive(np.array([one]), np.array([other]), np.array([heading]))[0]:
                raise self._refusal(f"drive from {coordinates(one)} to {coordinates(other)} as it faces")
            self._drives.add((start, end, heading))

    def _refusal(self, move: str) -> UnservableError:
        return UnservableError(
            f"{self._site.source.locate('key', 'robot')}the robot's footprint has no room to {move}. Plans "
            "that are made in steps, like the fleet-manager planner's, may turn a robot anywhere. Widen the "
            "way there, or use `ccmp dispatch --planner ipp`, which turns only where a footprint fits."
        )


def _point(at: complex) -> tuple[float, float]:
    return at.real, at.imag
