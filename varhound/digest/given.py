"""Digests that the sheet names: refuse one that is damaged, or that does not fit this run."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from varhound.core.errors import Problem, raise_all
from varhound.digest.manifest import Manifest, Source
from varhound.formats.spelling import listing
from varhound.reference.chrn import ChrN
from varhound.reference.genome import Genome

QUICK_BYTES = 20 << 20  # the checks read a digest of this size whole, and leave a larger one to its first job


def inspect_digest(
    folder: Path, reference: Source | None, elements: Source | None, config: Mapping[str, Any]
) -> list[str]:
    """Refuse what a quick look shows, and return warnings."""
    manifest = Manifest.load(folder)
    problems = manifest.damage(folder, manifest.size <= QUICK_BYTES) + manifest.mismatches(folder, reference, elements)
    if not manifest.complete and (set(config["types"]) != {"MEI"} or config["sites"]):
        cause = "was made on the short way, and holds only the pairs with an end in an element"
        problems.append(
            Problem(folder, cause, "Set `types: [MEI]` and no `sites`, or give the sample's reads instead.")
        )
    raise_all(problems)
    others = manifest.other_settings(config)
    return [f"{folder}: was made with {listing(others, 4)}, which this run cannot change."] if others else []


def accept_digest(folder: Path, genome: Path, chrn: ChrN) -> None:
    """Read the whole digest against its checksums."""
    manifest = Manifest.load(folder)
    sources = Source.of_reference(Genome(genome)), Source.of_elements(chrn.elements())
    raise_all(manifest.damage(folder, thorough=True) + manifest.mismatches(folder, *sources))
