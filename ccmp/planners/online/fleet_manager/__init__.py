"""The Fleet Manager of Popolizio et al.: nearest robot, a fixed path, and a schedule that fits the others."""

from ccmp.planners.online.fleet_manager.planner import make_planner

__all__ = ["make_planner"]
