"""The one pass over a sample's reads: ordinary fragments become coordinates, and all other reads a small CRAM."""

from varhound.digest.kernel.model import FRAGMENTS, SURE_MAPQ, TRUSTED_QUALITY, Lane, Scanned
from varhound.digest.kernel.scanning import scan

__all__ = ["FRAGMENTS", "SURE_MAPQ", "TRUSTED_QUALITY", "Lane", "Scanned", "scan"]
