"""`ccmp simulate`."""

import typer

app = typer.Typer()
