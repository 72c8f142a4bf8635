"""What a battery must keep in hand, so that its robot can always get to a charger."""

from dataclasses import dataclass

from ccmp.engine.stages import CostModel
from ccmp.model import Kind, Location, UnservableError

FULL = 1 - 1e-9
"""A battery that holds this much is full, but for rounding."""


@dataclass(frozen=True, kw_only=True)
class ReserveParameters:
    """Margins, in longest drives to a charger."""

    detours: float = 1.5
    """Kept for the drive to a charger itself."""
    pushes: float = 0.5
    """Kept besides, for each robot that one may have to make way for."""
    usable: float = 0.9
    """The reserve and a trip must fit in this share of a charge."""


class Reserve:
    """Shares of a full charge. `times` must have no tolls. With no charger in reach, nothing is kept."""

    def __init__(
        self, times: CostModel, parameters: ReserveParameters | None = None, *, charges: bool = True
    ) -> None:
        floor, self._times, self.parameters = times.floor, times, parameters or ReserveParameters()
        self.chargers: tuple[Location, ...] = (
            tuple(floor.reached(Kind.CHARGER)) if floor.world.drain and charges else ()
        )
        self.farthest = max(
            (
                float(times.to((charger,), loaded=True)[: floor.graph.rest_nodes].max())
                for charger in self.chargers
            ),
            default=0.0,
        )
        """Seconds to a charger, at worst."""
        self.drive = self.farthest * floor.world.drain
        self.least = self.parameters.detours * self.drive
        """What must be left after anything but the robot's own way to a charger."""

    def working(self, others: int) -> float:
        """What must be left after work, if the robot may have to make way for so many others."""
        return self.least + self.parameters.pushes * (1 + others) * self.drive

    def most_pushed(self) -> int:
        """The largest fleet of robots that make way for each other, whose reserve leaves room for work."""
        if not self.drive:
            return 1 << 30
        floor = self._times.floor
        trip = 3 * self.drive + (floor.site.robot.pick_time + floor.site.robot.drop_time) * floor.world.drain
        spare = self.parameters.usable - self.least - trip
        return max(int(spare / self.drive / self.parameters.pushes), 1)

    def too_small(self, deed: str) -> UnservableError:
        """The error for work that a full battery cannot do."""
        site = self._times.floor.site
        assert site.robot.battery is not None
        place, lasts = site.source.locate("key", "robot"), site.robot.battery.run_time
        if not self.chargers:
            return UnservableError(
                f"{place}a charge lasts {lasts:g} s, too little to {deed}, and the site has no charger that "
                "robots can reach.\n  Add `chargers` on a road, allow more --robots, or take `battery` out."
            )
        return UnservableError(
            f"{place}a battery's run_time of {lasts:g} s is too short to {deed} and keep a reserve: the "
            f"drive to a charger alone can take {self.farthest:,.0f} s.\n  Give the robot a larger battery, "
            "or check that run_time is in seconds."
        )
