"""Road design: from a bare floor or a two-way graph to a valid one-way traffic system."""
