"""A stored plan, played: its passes, samples, cargo and statistics."""
