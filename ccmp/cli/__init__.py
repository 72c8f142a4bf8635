"""The command line: parse, call the library, print."""

from ccmp.cli.commands import main

__all__ = ["main"]
