"""What the planner knows of each robot."""

from dataclasses import dataclass

from ccmp.engine.problem import Action
from ccmp.engine.stops import Stop
from ccmp.model import Location
from ccmp.planners.online.modular.transport_orders import TransportOrder, Vehicle


@dataclass(frozen=True, slots=True, eq=False)
class ChargingSlot:
    """A turn on a charger, to reach `level` in about so many `seconds`."""

    charger: Location
    level: float
    seconds: float


@dataclass(slots=True, eq=False, kw_only=True)
class ManagedVehicle(Vehicle):
    """Its `charge` is what it had when it last had no stop to make."""

    number: int
    charge: float
    order: TransportOrder | None = None
    began: float = 0.0
    """When it took its order."""
    slot: ChargingSlot | None = None
    stop: Stop | None = None
    """The last that the router has for it, until that is made: its order's drop, or a stop to charge."""
    top_ups: int = 0
    """The slots that it has reserved since the work ran out."""

    @property
    def is_charging(self) -> bool:
        """Whether it is, or is about to be. The router may send it without a slot."""
        return bool(self.slot or (self.stop and self.stop.action == Action.CHARGE))
