"""`ccmp paths`."""

import typer

app = typer.Typer()
