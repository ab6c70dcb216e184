"""The tables of discovery and genotyping, from loci to genotypes."""

from typing import TypedDict

from varhound.core.tables.sample import SIGNATURES
from varhound.core.tables.table import FLAG, INT, LONG, REAL, SHORT, TEXT, TINY, Table, of

SITES_PER_GROUP = 1 << 13  # A site's row is wide and holds sequences.


class Nominated(TypedDict):
    """The notes of one sample's LOCI."""

    coverage: float
    support: int


# Where enough of one sample's fragments agree. Keys are those of varhound.discovery.loci.
LOCI = Table("loci", 1, of(LONG, "key low high other_low other_high"), notes={"coverage": float, "support": int})

# All samples' signatures at the loci. `serial` numbers the fragments of the whole cohort.
EVIDENCE = Table(
    "evidence",
    2,
    SIGNATURES.columns | of(INT, "serial unit sample"),
    defaults=SIGNATURES.defaults,
    notes={"samples": list[Nominated] | None},
)

# Maximal valid clusters. Each breakpoint is a closed range; an insertion's second one equals its first.
CANDIDATES = Table(
    "candidates",
    1,
    of(TEXT, "type family")
    | of(INT, "contig low high other_contig other_low other_high")
    | of(TINY, "side other_side")
    | of(INT, "fragments"),
)
MEMBERS = Table("members", 1, of(INT, "candidate evidence"), sorted_by=("candidate",))

# What selection made of each fragment: the candidate that it supports, or that a conflict kept it from.
# `ambiguous`: a candidate of the same type elsewhere explains that candidate's fragments as well.
ASSIGNED = Table("assigned", 1, of(INT, "serial candidate") | of(FLAG, "conflict ambiguous"), sorted_by=("serial",))

# One row per variant, sorted. The columns are explained on varhound.alleles.site.Site.
SITES = Table(
    "sites",
    1,
    of(TEXT, "id type")
    | of(INT, "contig start end length start_low start_high end_low end_high length_low length_high")
    | of(FLAG, "precise")
    | of(TEXT, "homology tsd left_sequence right_sequence family subfamily source_name")
    | of(INT, "lost element_start element_end poly_a source_contig source_start source_end")
    | of(TINY, "strand side mate_side")
    | of(FLAG, "inverted ncai two_sided coherent tandem conflict ambiguous")
    | of(INT, "candidate"),
    sorted_by=("contig", "start"),
    group_rows=SITES_PER_GROUP,
    notes={"left_out": dict[str, list[int]] | None},
)

# The fragments that selection gave to each site.
SUPPORT = Table(
    "support",
    1,
    of(INT, "site sample unit") | of(LONG, "fragment") | of(TINY, "weight") | of(SHORT, "edits") | of(FLAG, "split"),
    sorted_by=("site",),
)

# Per site. `filters` is a semicolon-separated list of failed filters, empty for PASS.
CALLS = Table(
    "calls",
    1,
    SITES.columns | of(REAL, "quality") | of(TEXT, "filters") | of(FLAG, "de_novo somatic mosaic"),
    sorted_by=SITES.sorted_by,
    group_rows=SITES_PER_GROUP,
    notes={"min_genotype_quality": int},
)

# Row `site * samples + sample`. `copies` is -1 where unknown, and `partial` marks "at least one" (./1).
# `ploidy` 0 is a chromosome that the sample lacks. pl0 to pl2 are by copies. Qualities are -1 where absent.
GENOTYPES = Table(
    "genotypes",
    1,
    of(TINY, "copies ploidy gq")
    | of(FLAG, "partial")
    | of(SHORT, "pl0 pl1 pl2 ref_pairs alt_pairs ref_reads alt_reads ref alt dq sq")
    | of(REAL, "depth_ratio"),
    group_rows=1 << 18,
)
