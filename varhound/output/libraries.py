"""What the per-library steps measured and noted, and the BED of the pile-ups that they thinned."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from varhound.core import store
from varhound.core.atomic import atomic
from varhound.core.cohort import Unit
from varhound.core.run import Run
from varhound.core.tables import LIBRARIES, SIGNATURES
from varhound.digest.folder import Digest
from varhound.digest.scan.statistics import Libraries


@dataclass(frozen=True)
class UnitFigures:
    """One digest or DIVET file. `depth` and `coverage` (physical) are 0 where unknown."""

    unit: Unit
    sample: int
    libraries: pd.DataFrame
    depth: float
    coverage: float
    stages: dict[str, int]
    capped: dict[str, int]
    pileups: list[tuple[str, int, int]]
    artefacts: dict[str, float]  # the share of the fragments that show each
    contamination: float


def unit_figures(run: Run) -> list[UnitFigures]:
    found = []
    for unit, sample in zip(run.cohort.units, run.cohort.unit_samples, strict=True):
        digest = Digest.of(unit, run.layout)
        notes = store.notes(SIGNATURES, digest.signatures)
        libraries = store.read(LIBRARIES, digest.libraries)
        noted = {key: notes[key] for key in ("depth", "coverage", "stages", "capped", "pileups")}
        noted |= {"artefacts": notes.get("artefacts", {}), "contamination": Libraries(digest.libraries).contamination}
        found.append(UnitFigures(unit, sample, libraries, **noted))
    return found


def write_pileups(run: Run, out: Path) -> None:
    """A BED of the regions whose odd reads were thinned, with the sample as each one's name."""
    regions = {(*region, figures.unit.sample) for figures in unit_figures(run) for region in figures.pileups}
    with atomic(out) as scratch:
        scratch.write_text("".join("\t".join(map(str, region)) + "\n" for region in sorted(regions)), encoding="utf-8")
