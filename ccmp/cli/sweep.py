"""`ccmp sweep`."""

import typer

app = typer.Typer()
