"""Several planners on the same orders."""
