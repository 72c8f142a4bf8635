"""The rolling schedule."""
