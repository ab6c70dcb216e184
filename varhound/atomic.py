"""The import path that release 0.1 documented for varhound.core.atomic."""

from varhound.core.atomic import atomic

__all__ = ["atomic"]
