"""Planners for orders that arrive over time, and the event loop that they run on."""
