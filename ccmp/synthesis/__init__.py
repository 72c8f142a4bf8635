"""Planners for a workload that is known in advance."""
