"""The import path that release 0.1 documented for varhound.core.locations."""

from varhound.core.locations import PACKAGE, PIPELINE, WORKFLOW

__all__ = ["PACKAGE", "PIPELINE", "WORKFLOW"]
