"""`ccmp design` and `ccmp generate`."""

import typer

app = typer.Typer()
