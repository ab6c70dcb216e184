"""A unit's depth and coverage: from its digest, or with `targets` from its exons."""

from varhound.core import store
from varhound.core.tables import EXONS, SIGNATURES
from varhound.depth.exons import ExonTrack
from varhound.depth.track import DepthTrack
from varhound.digest.folder import Digest
from varhound.reference.genome import Genome


def track_of(digest: Digest, genome: Genome) -> DepthTrack | ExonTrack:
    """Of a unit that has a depth."""
    assert digest.depth
    return ExonTrack(digest.exons) if digest.exons else DepthTrack(digest.depth, genome)


def coverage_range(digest: Digest) -> tuple[float, float]:
    """The least and the most physical coverage to expect at a variant. Only baits make them differ."""
    if digest.exons and (notes := store.notes(EXONS, digest.exons))["rich_coverage"]:
        return notes["poor_coverage"], notes["rich_coverage"]
    coverage = store.notes(SIGNATURES, digest.signatures)["coverage"]
    return coverage, coverage
