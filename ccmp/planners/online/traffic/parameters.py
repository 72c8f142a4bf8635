"""The traffic planner's tuning. Times are shares of a trip's."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class TrafficParameters:
    interval: float = 0.1
    """The least between revisions."""
    horizon: float = 0.2
    """How soon a robot must be free, to be given work."""
    horizon_in_the_way: float = 1.0
    """Or how soon if it would otherwise have to leave a single lane empty-handed."""
    scarce: int = 2
    """With no more units than this waiting for each robot, one may be kept for a robot that is still busy."""
    room: float = 0.8
    """The share of the holding points on the roads that the fleet may fill."""
    in_traffic: float = 0.5
    """The cost of resting on a road that every trip takes."""

    memory: int = 10
    """Units for each robot: about so many recent ones make the forecast's mix, on top of the backlog."""
    prior: float = 0.2
    """The weight of even demand on every shelf, as a share of that memory. It gives every zone a price."""
    shift: float = 0.1
    """The flow is solved again once this share of the demand has moved, beyond what chance explains."""
    load_factor: float = 2.0
    """Or once the number of busy robots has changed by this factor."""
    routes: int = 40
    """The most place-to-place routes that are priced. The others are driven at those prices."""

    choice: int = 4
    """Lines on offer for each robot. The others wait their turn."""
    ageing: float = 0.05
    """The seconds of driving that a robot gives up for a unit that is a second more urgent."""
    patience: float = 10
    """An order with no due time counts as due so many trips after its release."""
    passed: int = 16
    """The most orders that a later one may pass, on its way to a station that takes one at a time."""
    ahead: float = 1.5
    """A station takes another order once its last is booked to end within so long."""
    waiting: float = 0.15
    """The seconds of driving that it is worth to be served a second sooner."""
    sampled: int = 8
    """The lines of an order by which its station is chosen."""

    companions: int = 12
    """The lines that are tried for each further place on a robot that carries several units."""
    saving: float = 0.9
    """Such a unit must add less than this share of a trip of its own."""

    top_up_below: float = 0.5
    """While robots outnumber chargers, one with less than this goes to a vacant charger."""
    idle_top_up_below: float = 0.8
    """And with no work waiting, one with less than this."""
    recall_above: float = 0.3
    """A robot that is topping up for want of work is called off once it has this much above its reserve."""


TRAFFIC = TrafficParameters()
