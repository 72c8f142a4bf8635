"""Fetch and carry on a noisy floor: each robot learns its own way, given what the others have announced."""

from ccmp.planners.online.learning.planner import make_planner

__all__ = ["make_planner"]
