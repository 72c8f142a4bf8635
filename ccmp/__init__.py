"""A compiler for warehouse traffic."""
