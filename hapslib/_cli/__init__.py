"""The `hapslib` command."""

from hapslib._cli.commands import main, make_parser

__all__ = ["main", "make_parser"]
