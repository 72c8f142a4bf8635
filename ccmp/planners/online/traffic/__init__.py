"""Rolling traffic for orders that arrive over time, on one-way roads."""

from ccmp.planners.online.traffic.planner import TrafficPlanner as make_planner

__all__ = ["make_planner"]
