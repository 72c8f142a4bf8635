"""Motion that is free of conflicts, planned a trip at a time."""
