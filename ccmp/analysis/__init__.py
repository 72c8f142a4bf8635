"""Answers about a site: limits, slotting, sweeps and comparisons."""
