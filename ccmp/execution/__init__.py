"""A plan's order of passage, and what follows from it: runs with late robots, and releases for a fleet."""
