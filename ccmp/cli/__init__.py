"""The command line: parse, call the library, print."""

import signal
import sys


def main() -> None:
    """Run the command in `sys.argv`. Ctrl-C is heard even while the commands are still being imported."""
    try:
        from ccmp.cli import commands
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    commands.main()
