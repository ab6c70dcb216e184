"""The cohort's sites from all sources: the clusters, the known alleles, the assemblies of tandem repeats, and depth."""

from dataclasses import dataclass
from pathlib import Path

from varhound.alleles.captured import excuse_uncaptured
from varhound.alleles.joining import Joining
from varhound.alleles.judge import Judge
from varhound.alleles.known import join_known
from varhound.alleles.learnt.join import join_families
from varhound.alleles.reference_copies import join_reference_copies, name_copied_elements
from varhound.alleles.tandem.cohort_alleles import assembled_sites
from varhound.alleles.tandem.lengths import join_assembled
from varhound.core import store
from varhound.core.intervals import BoxIndex, stretches
from varhound.core.settings import CountSettings, JoinSettings
from varhound.core.tables import REFERENCE_ELEMENTS
from varhound.depth.baits import Baits
from varhound.discovery.files import Beds, SiteFiles
from varhound.events.depth import DepthFiles
from varhound.events.integrations import join_integrations
from varhound.events.open_ends import pair_open_ends
from varhound.events.reader import Reader
from varhound.events.records import read_events
from varhound.events.retrocopies import join_retrocopies
from varhound.formats.ploidy import Ploidy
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
    depths: list[DepthFiles]  # of each unit


@dataclass(frozen=True)
class Annotations:
    copies: Path  # REFERENCE_ELEMENTS
    families: list[str]  # of the library's elements
    ploidy: Ploidy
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
    known, repeats, targets = sources.known, sources.repeats, annotations.targets
    digests, young = [own.digest for own in sources.depths], store.read(REFERENCE_ELEMENTS, annotations.copies)
    if annotations.viruses:
        join_integrations(joining, annotations.viruses, digests, reference, settings)
    elements = BoxIndex(stretches(*young[["contig", "start", "end"]].to_numpy(int).T))
    pair_open_ends(joining, elements, sources.depths, reference, settings)
    counting = CountSettings(settings.min_length, settings.slack, settings.max_tsd)
    judge = Judge(digests, reference, annotations.families, counting, 1)
    if known.table:
        join_known(joining, known.table, known.of_units, judge)
    if repeats.table:
        join_assembled(assembled_sites(repeats.of_units, reference, beds, settings), repeats.table, joining, judge)
    join_retrocopies(joining, digests, reference)
    if learnt:
        young = join_families(joining, digests, reference, learnt.families, settings)
        store.write(REFERENCE_ELEMENTS, young, learnt.copies)
    read_events(Reader(joining, sources.depths, reference, settings), annotations.ploidy, beds)
    join_reference_copies(joining, young, learnt=bool(learnt))
    if "MEI" in settings.types and not learnt:
        name_copied_elements(joining, young, reference)
    if targets:
        excuse_uncaptured(joining.sites, Baits.read(targets, reference))
    joining.write(reference, out)
