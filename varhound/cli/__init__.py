"""The commands, and starting Snakemake."""

from varhound.cli.commands import main

__all__ = ["main"]
