"""The columns of every table that passes between rules, in the order of the data flow.

Coordinates are 0-based and half-open. A contig is an index into the reference, a sample or unit an index
into the cohort. A breakend is a position between two bases and a side: +1 where the reads lie to its left,
-1 where they lie to its right. Raising a version makes Snakemake rebuild that table and all that follow.
"""

from dataclasses import dataclass, field

TEXT, FLAG, TINY, SHORT, INT, LONG, REAL = "text", "bool", "int8", "int16", "int32", "int64", "float32"


@dataclass(frozen=True)
class Table:
    name: str
    version: int
    columns: dict[str, str]
    packed: bool = True  # compressed, which does not pay for a table that is soon deleted
    defaults: dict[str, float] = field(default_factory=dict)  # of the columns that version 1 lacks


def _of(kind: str, names: str) -> dict[str, str]:
    return dict.fromkeys(names.split(), kind)


# The position table of chrN: each consensus without its poly-A tail, and where it starts.
ELEMENTS = Table("elements", 1, _of(TEXT, "name family sequence") | _of(LONG, "start"))

# One row per sequencing library of a unit. Spans are outer fragment lengths; `read_groups` is tab-separated;
# `share` is the library's part of the unit's reads.
LIBRARIES = Table(
    "libraries",
    1,
    _of(TEXT, "name read_groups")
    | _of(INT, "pairs read_length min_span max_span")
    | _of(REAL, "mean sd share")
    | _of(FLAG, "outward"),
)

# Bases of reads per base, in bins of DEPTH_BIN bases; the contigs' bins follow one another.
DEPTH_BIN = 100
DEPTH = Table("depth", 1, _of("uint16", "depth"))

# The reads of odd fragments. `sequence` is on the reference's strand. An unmapped read has contig -1.
READS = Table(
    "reads",
    1,
    _of(LONG, "fragment")
    | _of(TEXT, "name")
    | _of(TINY, "mate")
    | _of(SHORT, "library")
    | _of(INT, "contig start end")
    | _of(FLAG, "reverse discordant")
    | _of(SHORT, "mapq left_clip right_clip edits")
    | _of(INT, "mate_start")
    | _of(TEXT, "sequence"),
    packed=False,
)

# Where a query (a read's aligned part, or a clip) fits. On chrN, `contig` is a row of ELEMENTS.
HITS = Table(
    "hits",
    1,
    _of(INT, "query contig start end") | _of(FLAG, "reverse") | _of(SHORT, "query_start query_end edits score"),
)

# The consensus of the clips that leave the reference at one breakend, read away from it; and whose they are.
CLIPS = Table("clips", 1, _of(INT, "contig position") | _of(TINY, "side") | _of(INT, "reads") | _of(TEXT, "sequence"))
CLIPPED = Table("clipped", 1, _of(INT, "read clip"))

FULL_WEIGHT = 100  # of a placement that is as good as any of its fragment's

# Every placement of a discordant pair on the reference: what a DIVET file holds. Mate 1 comes first.
PLACEMENTS = Table(
    "placements",
    1,
    _of(LONG, "fragment")
    | _of(TEXT, "name")
    | _of(SHORT, "library")
    | _of(INT, "contig start end other_contig other_start other_end")
    | _of(FLAG, "reverse other_reverse")
    | _of(SHORT, "edits")
    | _of(TINY, "weight"),
)

# One row per placement of a fragment: see varhound.digest.signatures. `piece` is a row of the unit's PIECES, or -1.
# `mean_gap` is the gap that a fragment of the library's mean length would leave.
SIGNATURES = Table(
    "signatures",
    2,
    _of(LONG, "fragment")
    | _of(TINY, "kind")
    | _of(INT, "contig position other_contig other_position min_gap max_gap mean_gap piece")
    | _of(TINY, "side other_side weight")
    | _of(SHORT, "edits")
    | _of(FLAG, "split"),
    defaults={"mean_gap": 0},
)

# Sequence that lies beyond a breakend, read away from it: clips, and mates that the reference does not hold.
PIECES = Table("pieces", 1, _of(TEXT, "sequence"))

# Where enough of one sample's fragments agree. Keys are those of varhound.discovery.loci.
LOCI = Table("loci", 1, _of(LONG, "key low high other_low other_high"))

# All samples' signatures at the loci. `serial` numbers the fragments of the whole cohort.
EVIDENCE = Table("evidence", 2, SIGNATURES.columns | _of(INT, "serial unit sample"), defaults=SIGNATURES.defaults)

# Maximal valid clusters. Each breakpoint is a closed range; an insertion's second one equals its first.
CANDIDATES = Table(
    "candidates",
    1,
    _of(TEXT, "type family")
    | _of(INT, "contig low high other_contig other_low other_high")
    | _of(TINY, "side other_side")
    | _of(INT, "fragments"),
)
MEMBERS = Table("members", 1, _of(INT, "candidate evidence"))

# What selection made of each fragment: the candidate that it supports, or that a conflict kept it from.
# `ambiguous`: a candidate of the same type elsewhere explains that candidate's fragments as well.
ASSIGNED = Table("assigned", 1, _of(INT, "serial candidate") | _of(FLAG, "conflict ambiguous"))

# One row per variant, sorted. The columns are explained on varhound.alleles.site.Site.
SITES = Table(
    "sites",
    1,
    _of(TEXT, "id type")
    | _of(INT, "contig start end length start_low start_high end_low end_high length_low length_high")
    | _of(FLAG, "precise")
    | _of(TEXT, "homology tsd left_sequence right_sequence family subfamily source_name")
    | _of(INT, "lost element_start element_end poly_a source_contig source_start source_end")
    | _of(TINY, "strand side mate_side")
    | _of(FLAG, "inverted ncai two_sided coherent tandem conflict ambiguous")
    | _of(INT, "candidate"),
)

# The fragments that selection gave to each site.
SUPPORT = Table(
    "support",
    1,
    _of(INT, "site sample unit")
    | _of(LONG, "fragment")
    | _of(TINY, "weight")
    | _of(SHORT, "edits")
    | _of(FLAG, "split"),
)

# Per site, in one unit: fragments for each allele, as pairs and as reads across a breakpoint; the most reads that
# leave the reference together nearby but fit neither; and depth within the site and around it. `strays` is how many
# fragments for the variant the unit's artefacts would give by chance. A duplication keeps the reference's junctions:
# `exclusive` is the share of the reference's votes that it cannot give, times all the fragments.
COUNTS = Table(
    "counts",
    2,
    _of(SHORT, "ref_pairs alt_pairs ref_reads alt_reads ref alt other") | _of(REAL, "inside outside strays exclusive"),
    defaults={"strays": 0, "exclusive": 0},
)

# Per site. `filters` is a semicolon-separated list of failed filters, empty for PASS.
CALLS = Table(
    "calls", 1, SITES.columns | _of(REAL, "quality") | _of(TEXT, "filters") | _of(FLAG, "de_novo somatic mosaic")
)

# Row `site * samples + sample`. `copies` is -1 where unknown, and `partial` marks "at least one" (./1).
# `ploidy` 0 is a chromosome that the sample lacks. pl0 to pl2 are by copies. Qualities are -1 where absent.
GENOTYPES = Table(
    "genotypes",
    1,
    _of(TINY, "copies ploidy gq")
    | _of(FLAG, "partial")
    | _of(SHORT, "pl0 pl1 pl2 ref_pairs alt_pairs ref_reads alt_reads ref alt dq sq")
    | _of(REAL, "depth_ratio"),
)
