"""Graphs over a bare floor: a grid, or an optimised directed roadmap."""
