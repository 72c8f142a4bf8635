"""Statistics of a whole plan. Each block is read once and weighed by its repeats; no pass is played."""

from ccmp.playback.usage.charge import Charge
from ccmp.playback.usage.deliveries import Deliveries, Releases
from ccmp.playback.usage.places import Bays, Spots
from ccmp.playback.usage.summary import FleetTime, Usage, measure_usage

__all__ = ["Bays", "Charge", "Deliveries", "FleetTime", "Releases", "Spots", "Usage", "measure_usage"]
