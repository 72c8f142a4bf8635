"""`ccmp slot` and `ccmp explain`."""

import typer

app = typer.Typer()
