"""Graphs for `ccmp dispatch` over a bare floor: a grid, or an optimised directed roadmap."""
