"""Statistics of a whole plan. Each block is read once and weighed by its repeats; no pass is played."""

from ccmp.formats.usage.charge import Charge
from ccmp.formats.usage.deliveries import Deliveries, Releases
from ccmp.formats.usage.places import Bays, Spots
from ccmp.formats.usage.summary import FleetTime, Usage, measure_usage

__all__ = ["Bays", "Charge", "Deliveries", "FleetTime", "Releases", "Spots", "Usage", "measure_usage"]
