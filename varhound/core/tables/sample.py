"""The tables of the element library and of one sample's reads."""

from typing import TypedDict

from varhound.core.tables.table import FLAG, INT, LONG, REAL, SHORT, TEXT, TINY, Table, of

Tally = dict[str, int]
Regions = list[tuple[str, int, int]]  # contig, start and end


class Lengths(TypedDict):
    """A library's distribution of fragment lengths: the fields of `FragmentLengths`."""

    shortest: int
    longest: int
    mean: float
    sd: float
    density: list[float]


# The position table of chrN: each consensus without its poly-A tail, and where it starts.
ELEMENTS = Table("elements", 1, of(TEXT, "name family sequence") | of(LONG, "start"))

# The reference's young copies of elements. `name` is the annotation's, or that of the closest consensus.
REFERENCE_ELEMENTS = Table(
    "reference_elements",
    1,
    of(INT, "contig start end") | of(TINY, "strand") | of(TEXT, "family name"),
    sorted_by=("contig", "start"),
)

# The tandem repeats of the reference.
TANDEM_REPEATS = Table("tandem_repeats", 1, of(INT, "contig start end"), sorted_by=("contig", "start"))

# One unit's haplotypes at the tandem repeats that it assembled: the best two and their closest rivals. In each, `bases`
# take the place of [start, end).
_IN_REPEAT = of(INT, "contig repeat_start repeat_end start end") | of(TEXT, "bases")
HAPLOTYPES = Table("haplotypes", 1, _IN_REPEAT)

# The insertions and deletions on the best two. `lead` is their log likelihood over the best pair with no similar one.
# It is 0 where those two leave many fragments unexplained.
# Changes of length from `lowest` to `highest` fit nearly as well.
# An expansion has a `motif`, and is `unspanned` if it may be longer than any fragment.
REPEAT_ALLELES = Table(
    "repeat_alleles",
    2,
    _IN_REPEAT | of(REAL, "lead") | of(INT, "lowest highest") | of(TEXT, "motif") | of(FLAG, "unspanned"),
    defaults={"motif": "", "unspanned": False},
)

# One unit's haplotypes at each `locus` of `repeat_loci`, the longer first: the `units` of a motif, and their range.
REPEAT_SIZES = Table("repeat_sizes", 1, of(INT, "locus") | of(TEXT, "motif") | of(INT, "units low high fragments"))

# One row per sequencing library of a unit. Spans are outer fragment lengths; `read_groups` is tab-separated;
# `share` is the library's part of the unit's reads. `first_lanes` has the first lane that holds each.
LIBRARIES = Table(
    "libraries",
    1,
    of(TEXT, "name read_groups")
    | of(INT, "pairs read_length min_span max_span")
    | of(REAL, "mean sd share")
    | of(FLAG, "outward"),
    notes={
        "lengths": list[Lengths] | None,
        "sure_contamination": float | None,
        "contamination": float | None,  # of release 0.2.0, which took an imbalance of haplotypes for it
        "first_lanes": list[int] | None,
    },
)

# Bases of reads per base, in bins of DEPTH_BIN bases; the contigs' bins follow one another.
DEPTH_BIN = 100
DEPTH = Table("depth", 1, of("uint16", "depth"), notes={"complete": bool | None})

# The reads of odd fragments. `sequence` is on the reference's strand. An unmapped read has contig -1.
READS = Table(
    "reads",
    1,
    of(LONG, "fragment")
    | of(TEXT, "name")
    | of(TINY, "mate")
    | of(SHORT, "library")
    | of(INT, "contig start end")
    | of(FLAG, "reverse discordant")
    | of(SHORT, "mapq left_clip right_clip edits")
    | of(INT, "mate_start")
    | of(TEXT, "sequence"),
)

# Where a query (a read's aligned part, or a clip) fits. On chrN, `contig` is a row of ELEMENTS.
HITS = Table(
    "hits",
    1,
    of(INT, "query contig start end") | of(FLAG, "reverse") | of(SHORT, "query_start query_end edits score"),
)

# The consensus of the clips that leave the reference at one breakend, read away from it; and whose they are.
CLIPS = Table(
    "clips",
    1,
    of(INT, "contig position") | of(TINY, "side") | of(INT, "reads") | of(TEXT, "sequence"),
)
CLIPPED = Table("clipped", 1, of(INT, "read clip"))

FULL_WEIGHT = 100  # of a placement that is as good as any of its fragment's

# Every placement of a discordant pair on the reference: what a DIVET file holds. Mate 1 comes first.
PLACEMENTS = Table(
    "placements",
    1,
    of(LONG, "fragment")
    | of(TEXT, "name")
    | of(SHORT, "library")
    | of(INT, "contig start end other_contig other_start other_end")
    | of(FLAG, "reverse other_reverse")
    | of(SHORT, "edits")
    | of(TINY, "weight"),
)

# One row per placement of a fragment: see varhound.digest.signatures. `piece` is a row of the unit's PIECES, or -1.
# `mean_gap` is the gap that a fragment of the library's mean length would leave. `by_chance` and `noise` weigh it
# against the library's artefacts: see varhound.digest.signatures.artefacts. The rows are in order of position.
SIGNATURES = Table(
    "signatures",
    2,
    of(LONG, "fragment")
    | of(TINY, "kind")
    | of(INT, "contig position other_contig other_position min_gap max_gap mean_gap piece")
    | of(TINY, "side other_side weight")
    | of(SHORT, "edits")
    | of(REAL, "by_chance")
    | of(FLAG, "split noise"),
    defaults={"mean_gap": 0, "by_chance": 0, "noise": False},
    sorted_by=("contig", "position", "piece"),
    notes={
        "stages": Tally,
        "capped": Tally,
        "pileups": Regions,
        "depth": float,
        "coverage": float,
        "artefacts": dict[str, float] | None,
        "contamination": float | None,
    },
)

# With `targets`, one unit's `fragments` in each captured exon. Its batch leads one to expect `expected` of its usual
# `copies`, or 0 where it cannot say. `dispersion` is the relative variance beyond that of counting. The notes give the
# number of units that it was held against, and the physical coverage of a poorly and of a richly captured exon.
# `part` says how far along its contig the exon lies, in varhound.depth.baits.CONTIG_PARTS. The unit's kit seems to be
# `lacking` the baits of so many exons.
EXONS = Table(
    "exons",
    1,
    of(INT, "contig start end") | of(REAL, "fragments expected dispersion") | of(TINY, "copies part"),
    notes={"references": int, "poor_coverage": float, "rich_coverage": float, "lacking": int | None},
)

# Sequence that lies beyond a breakend, read away from it: clips, and mates that the reference does not hold.
PIECES = Table("pieces", 1, of(TEXT, "sequence"))
