"""The `copos` command line. Each command has a file of its name."""

from hierarchy_core.cli.app import main

__all__ = ["main"]
