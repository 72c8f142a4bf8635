"""The periodic schedule: every period, each robot of a traffic cycle advances one road."""

from ccmp.planners.periodic.planner import plan_periodic

__all__ = ["plan_periodic"]
