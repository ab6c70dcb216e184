"""The cohort's sites from all sources: the clusters, the known alleles, the assemblies of tandem repeats, and depth."""

from dataclasses import dataclass
from pathlib import Path

from varhound.alleles.captured import excuse_uncaptured
from varhound.alleles.from_depth.exon_runs import join_runs
from varhound.alleles.from_depth.segments import join_segments
from varhound.alleles.joining import Joining
from varhound.alleles.known import join_known
from varhound.alleles.learnt.join import join_families
from varhound.alleles.linked.circles import join_circles
from varhound.alleles.linked.integrations import join_integrations
from varhound.alleles.linked.ragged_copies import join_ragged_copies
from varhound.alleles.linked.retrocopies import join_retrocopies
from varhound.alleles.linked.short_copies import shorten_copies
from varhound.alleles.linked.translocations import join_translocations
from varhound.alleles.reference_copies import join_reference_copies, name_copied_elements
from varhound.alleles.tandem.join import join_assembled
from varhound.core import store
from varhound.core.settings import JoinSettings
from varhound.core.tables import REFERENCE_ELEMENTS
from varhound.depth.baits import Baits
from varhound.digest.folder import Digest
from varhound.discovery.files import Beds, SiteFiles
from varhound.reference.genome import Genome


@dataclass(frozen=True)
class Source:
    """A table of the run, and what each unit has to say to it. A source that is not used has no table."""

    table: Path | None
    of_units: list[Path]


@dataclass(frozen=True)
class AllSources:
    discovered: SiteFiles
    known: Source  # SITES, and each unit's LIKELIHOODS there
    repeats: Source  # TANDEM_REPEATS, and each unit's REPEAT_ALLELES
    segments: list[Path]  # each unit's SEGMENTS; with `targets`, the digests' exons take their place
    digests: list[Digest]


@dataclass(frozen=True)
class Annotations:
    copies: Path  # REFERENCE_ELEMENTS
    viruses: Path | None = None
    targets: Path | None = None


@dataclass(frozen=True)
class LearntFiles:
    families: Path  # FASTA
    copies: Path  # REFERENCE_ELEMENTS


def join_alleles(
    sources: AllSources,
    genome: Path,
    beds: Beds,
    out: SiteFiles,
    settings: JoinSettings,
    annotations: Annotations,
    learnt: LearntFiles | None = None,
) -> None:
    """Families are `learnt` where there is no library."""
    reference, joining = Genome(genome), Joining(sources.discovered)
    known, repeats, digests, targets = sources.known, sources.repeats, sources.digests, annotations.targets
    if annotations.viruses:
        join_integrations(joining, annotations.viruses, digests, reference, settings)
    if known.table:
        join_known(joining, known.table, known.of_units, reference)
    if repeats.table:
        join_assembled(joining, repeats.table, repeats.of_units, reference, beds, settings)
    join_ragged_copies(joining, digests, reference, settings)  # before depth, which shows their sources as gains
    if targets:
        exons = [digest.exons for digest in digests if digest.exons]
        join_runs(joining, exons, reference, beds, settings)
    elif sources.segments:
        join_segments(joining, sources.segments, reference, beds, settings)
    join_retrocopies(joining, digests, reference)
    join_translocations(joining, reference)
    join_circles(joining, reference, settings)
    young = store.read(REFERENCE_ELEMENTS, annotations.copies)
    join_reference_copies(joining, young, learnt=False)
    if "MEI" in settings.types:
        name_copied_elements(joining, young, reference)
    if learnt:
        copies = join_families(joining, digests, reference, learnt.families, settings)
        store.write(REFERENCE_ELEMENTS, copies, learnt.copies)
        join_reference_copies(joining, copies, learnt=True)
    shorten_copies(joining, digests, reference)
    if targets:
        excuse_uncaptured(joining.sites, Baits.read(targets, reference))
    joining.write(reference, out)
