"""`ccmp draw`."""

import typer

app = typer.Typer()
