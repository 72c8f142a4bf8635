"""Readers of other tools' layouts, one module a format. `convert.convert` is the way in."""
