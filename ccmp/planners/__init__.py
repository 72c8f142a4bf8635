"""Policies that turn work into a plan."""
