"""The import path that release 0.1 documented for varhound.alleles.refine."""

from varhound.alleles.refine import READERS

__all__ = ["READERS"]
