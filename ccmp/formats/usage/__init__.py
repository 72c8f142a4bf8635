"""Statistics of a whole plan. Each block is read once and weighed by its repeats; no pass is played."""

from ccmp.formats.usage.deliveries import Deliveries
from ccmp.formats.usage.places import Spots
from ccmp.formats.usage.summary import FleetTime, Usage, measure_usage

__all__ = ["Deliveries", "FleetTime", "Spots", "Usage", "measure_usage"]
