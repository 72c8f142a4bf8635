"""`ccmp compare`."""

import typer

app = typer.Typer()
