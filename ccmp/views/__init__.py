"""Pictures. They are written to open files, and need no display."""
