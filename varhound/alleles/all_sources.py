"""The cohort's sites from all sources: the clusters, the known alleles, the assemblies of tandem repeats, and depth."""

from dataclasses import dataclass
from pathlib import Path

from varhound.alleles.captured import excuse_uncaptured
from varhound.alleles.joining import Joining
from varhound.alleles.known import join_known
from varhound.alleles.linked.integrations import join_integrations
from varhound.alleles.linked.retrocopies import join_retrocopies
from varhound.alleles.linked.translocations import join_translocations
from varhound.alleles.tandem.join import join_assembled
from varhound.core.settings import JoinSettings
from varhound.depth.baits import Baits
from varhound.depth.exon_sites import join_runs
from varhound.depth.join import join_segments
from varhound.digest.folder import Digest
from varhound.discovery.files import Beds, SiteFiles
from varhound.reference.genome import Genome


@dataclass(frozen=True)
class Source:
    """A table of the run, and what each unit has to say to it. A source that is not used has no table."""

    table: Path | None
    of_units: list[Path]


def join_alleles(
    discovered: SiteFiles,
    known: Source,
    repeats: Source,
    segments: list[Path],
    digests: list[Digest],
    genome: Path,
    beds: Beds,
    out: SiteFiles,
    settings: JoinSettings,
    viruses: Path | None = None,
    targets: Path | None = None,
) -> None:
    """`known` has SITES and each unit's COUNTS there. `repeats` has TANDEM_REPEATS and each unit's REPEAT_ALLELES.

    `segments` has each unit's SEGMENTS. With `targets`, the digests' exons take their place.
    """
    reference, joining = Genome(genome), Joining(discovered)
    if viruses:
        join_integrations(joining, viruses, digests, reference, settings)
    if known.table:
        join_known(joining, known.table, known.of_units, reference)
    if repeats.table:
        join_assembled(joining, repeats.table, repeats.of_units, reference, beds, settings)
    if targets:
        join_runs(
            joining, [digest.exons for digest in digests if digest.exons], discovered.support, reference, beds, settings
        )
    elif segments:
        join_segments(joining, segments, discovered.support, reference, beds, settings)
    join_retrocopies(joining, digests, reference)
    join_translocations(joining, reference)
    if targets:
        excuse_uncaptured(joining.sites, Baits.read(targets, reference))
    joining.write(reference, out)
