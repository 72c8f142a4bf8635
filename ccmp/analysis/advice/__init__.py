"""Answers from the flow model alone, with no motion: where products should go, and what limits a site."""
