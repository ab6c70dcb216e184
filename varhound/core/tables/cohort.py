"""The tables of discovery and genotyping, from loci to genotypes."""

from typing import TypedDict

from varhound.core.cohort import MOST_HAPLOTYPES
from varhound.core.tables.sample import SIGNATURES
from varhound.core.tables.table import FLAG, INT, LONG, REAL, SHORT, TEXT, TINY, Table, of

SITES_PER_GROUP = 1 << 13  # A site's row is wide and holds sequences.


class Nominated(TypedDict):
    """The notes of one sample's LOCI."""

    coverage: float
    support: int


# Where enough of one sample's fragments agree. Keys are those of varhound.discovery.ranges. `signatures` counts all
# that lie there. The other counts are of the `fragments` that favour the locus: their signatures, the split ones among
# those, the fragments that are plain pairs, and those pairs' edits. `element` is the consensus that they enter, or -1.
# `spans`: a deletion that may conflict with all beneath it. `density` is the sample's insertion signatures per base.
_BOX = of(LONG, "key low high other_low other_high")
_COUNTED = of(INT, "signatures fragments own_signatures splits pairs edits")
LOCI = Table(
    "loci",
    2,
    _BOX | _COUNTED | of(INT, "element") | of(FLAG, "spans"),
    defaults=dict.fromkeys(_COUNTED, 0) | {"element": -1, "spans": False},
    notes={"coverage": float, "support": int, "density": float | None},
)

# So many of the fragments at one row of a sample's LOCI favour another row.
LINKS = Table("links", 1, of(INT, "locus favoured fragments"), sorted_by=("locus",))

# The row of a sample's LOCI that each fragment favours, if it has several.
FAVOURITES = Table("favourites", 1, of(LONG, "fragment") | of(INT, "locus"))

# The cohort's loci that are to be clustered, by part and then by position. An insertion site's `other_contig` is -1.
# `split_share` and `edits` are explained on varhound.discovery.figures.Figures.
PLAN = Table(
    "plan",
    1,
    _BOX | of(INT, "contig other_contig component part"),
    notes={"samples": list[Nominated], "parts": int, "split_share": float, "edits": dict[str, float]},
    sorted_by=("part", "contig", "low"),
)

# Which samples probably carry a variant at which loci: at all of them, or at an even selection if they are many.
CARRIERS = Table("carriers", 1, of(INT, "locus sample"), sorted_by=("sample", "locus"))

# One unit's signatures at the plan's loci, by part. `piece` is a row of the PIECES that were dealt with them.
DEALT = Table("dealt", 1, SIGNATURES.columns | of(INT, "component part"), sorted_by=("part", "piece"))

# All samples' signatures at one part's loci. `serial` numbers the part's fragments, anew in each component.
EVIDENCE = Table(
    "evidence",
    3,
    SIGNATURES.columns | of(INT, "serial unit sample component"),
    defaults=SIGNATURES.defaults | {"component": 0},
    notes={"samples": list[Nominated] | None},
)

# One part's maximal valid clusters, by component and then by position.
# Each breakpoint is a closed range; an insertion's second one equals its first.
CANDIDATES = Table(
    "candidates",
    2,
    of(TEXT, "type family")
    | of(INT, "contig low high other_contig other_low other_high")
    | of(TINY, "side other_side")
    | of(INT, "fragments component"),
    defaults={"component": 0},
)
MEMBERS = Table("members", 1, of(INT, "candidate evidence"), sorted_by=("candidate",))

# What selection made of each fragment: the candidate that it supports, or that a conflict kept it from.
# `ambiguous`: a candidate of the same type elsewhere explains that candidate's fragments as well.
ASSIGNED = Table("assigned", 1, of(INT, "serial candidate") | of(FLAG, "conflict ambiguous"), sorted_by=("serial",))

# One row per variant, sorted. The columns are explained on varhound.alleles.site.Site. A part's table notes how
# many `candidates` it had, and why selected ones were `left_out`. Where parts were merged, `candidate` counts on from
# part to part, and `first_candidates` says where each starts.
SITES = Table(
    "sites",
    3,
    of(TEXT, "id type")
    | of(INT, "contig start end length start_low start_high end_low end_high length_low length_high")
    | of(FLAG, "precise")
    | of(TEXT, "homology tsd left_sequence right_sequence family subfamily source_name")
    | of(INT, "lost element_start element_end poly_a source_contig source_start source_end")
    | of(TINY, "strand side mate_side")
    | of(FLAG, "inverted ncai two_sided coherent tandem conflict ambiguous realigned")
    | of(FLAG, "by_depth learnt")
    | of(TINY, "learnt_strand")
    | of(TEXT, "event event_type event_path virus reported_as motif")
    | of(INT, "introns virus_start virus_end")
    | of(INT, "lost_before lost_after repeat_start repeat_end candidate"),
    defaults={
        "event": "",
        "event_type": "",
        "event_path": "",
        "introns": 0,
        "virus": "",
        "virus_start": 0,
        "virus_end": 0,
        "lost_before": 0,
        "lost_after": 0,
        "realigned": False,
        "repeat_start": 0,
        "repeat_end": 0,
        "motif": "",
        "by_depth": False,
        "learnt": False,
        "learnt_strand": 0,
        "reported_as": "",
    },
    sorted_by=("contig", "start"),
    group_rows=SITES_PER_GROUP,
    notes={"left_out": dict[str, list[int]] | None, "candidates": int | None, "first_candidates": list[int] | None},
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
    3,
    SITES.columns
    | of(REAL, "quality")
    | of(TEXT, "filters")
    | of(FLAG, "de_novo somatic mosaic")
    | of(TEXT, "mosaic_in"),  # the names of samples, parted by tabs
    defaults={**SITES.defaults, "mosaic_in": ""},
    sorted_by=SITES.sorted_by,
    group_rows=SITES_PER_GROUP,
    notes={"min_genotype_quality": int},
)

# Row `site * samples + sample`. `copies` is -1 where unknown, and `partial` marks "at least one" (./1).
# `ploidy` 0 is a chromosome that the sample lacks. pl0 to pl12 are by copies. Qualities are -1 where absent.
# A `pooled` sample has two haplotypes here, so that its copies mean absent, segregating or fixed.
# `verdict` is a varhound.genotyping.somatic.Verdict. The chances are that a carrier's variant is new, and that a sample
# has it in only some cells.
PL = [f"pl{copies}" for copies in range(MOST_HAPLOTYPES + 1)]
GENOTYPES = Table(
    "genotypes",
    3,
    of(TINY, "copies ploidy gq verdict")
    | of(FLAG, "partial pooled")
    | dict.fromkeys(PL, SHORT)
    | of(SHORT, "ref_pairs alt_pairs ref_reads alt_reads ref alt dq sq")
    | of(SHORT, "copy_number")
    | of(REAL, "depth_ratio vaf vaf_low vaf_high de_novo_chance mosaic_chance"),
    defaults={"verdict": 0, "pooled": False}
    | dict.fromkeys(["copy_number", *PL[3:]], -1)
    | dict.fromkeys(["vaf", "vaf_low", "vaf_high", "de_novo_chance", "mosaic_chance"], float("nan")),
    group_rows=1 << 18,
)

# Row `source * calls + call`. NaN where that source of `frequencies` lacks the call.
FREQUENCIES = Table("frequencies", 1, of(REAL, "frequency"), notes={"sources": list[str]})
