"""`python -m ccmp`."""

from ccmp.cli import main

main()
