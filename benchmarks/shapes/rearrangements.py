"""Cases of inversions, copies, deletions and duplications."""

from shapes.expected import CARRIER, HET
from shapes.locus import Locus, case, mutate
from varhound.core.dna import reverse_complement

# Inversions and copies


@case()
def inverted_duplication(locus: Locus) -> None:
    """2 kb are followed at once by their own inverted copy."""
    locus.het((7000, 7000, reverse_complement(locus.ref[5000:7000])))
    locus.expect("COPY|INS", 7000, 2000, slack=100)


@case()
def spaced_inverted_duplication(locus: Locus) -> None:
    """An inverted copy of 2 kb lands 300 bases after its source."""
    locus.het((7300, 7300, reverse_complement(locus.ref[5000:7000])))
    locus.expect("COPY", 7300, 2000)


@case()
def inversion_with_short_losses(locus: Locus) -> None:
    """A 3 kb inversion that lost 30 and 80 bases at its ends."""
    locus.het((3970, 7080, reverse_complement(locus.ref[4000:7000])))
    locus.expect("INV", 4000, 3000, slack=100)
    locus.allow("DEL", 7000, 100)
    locus.allow("DEL", 3970)


@case(size=14_000)
def deletion_inversion_deletion(locus: Locus) -> None:
    """A 3 kb inversion between deletions of 800 and 1,500 bases."""
    locus.het((4000, 9300, reverse_complement(locus.ref[4800:7800])))
    locus.expect("DEL", 4000, 800)
    locus.expect("INV", 4800, 3000)
    locus.expect("DEL", 7800, 1500)


@case()
def short_inversion(locus: Locus) -> None:
    """An inversion of 90 bases, which one read can span."""
    locus.het((6000, 6090, reverse_complement(locus.ref[6000:6090])))
    locus.expect("INV", 6000, 90)


@case(size=24_000)
def dispersed_copy(locus: Locus) -> None:
    """A 170-base copy lands 15 kb from its source, and looks like a deletion with a duplication."""
    locus.het((19000, 19000, locus.ref[4000:4170]))
    locus.expect("COPY|INS", 19000, 170)


@case(size=24_000)
def retrocopy(locus: Locus) -> None:
    """A spliced copy of five exons lands elsewhere; the gene's introns are not deleted."""
    exons = ((3000, 3300), (3700, 3900), (6400, 6600), (7300, 7500), (10500, 11000))
    transcript = "".join(locus.ref[start:end] for start, end in exons)
    locus.het(locus.insertion(19000, transcript + "A" * 30))
    locus.expect("COPY|INS", 19000, 1444)


# Deletions and duplications


@case()
def short_deletion_with_filler(locus: Locus) -> None:
    """78 bases are replaced by 25 new ones."""
    locus.het((6000, 6078, locus.novel(25)))
    locus.expect("DEL", 6000, 78)


@case()
def long_deletion_with_filler(locus: Locus) -> None:
    """2 kb are replaced by 120 new bases."""
    locus.het((5000, 7000, locus.novel(120)))
    locus.expect("DEL", 5000, 2000)
    locus.allow("INS", 6000, 1040)


@case()
def short_duplication(locus: Locus) -> None:
    """A tandem duplication of 77 bases, shorter than a read."""
    locus.het((6000, 6000, locus.ref[6000:6077]))
    locus.expect("DUP|INS", 6000, 77, slack=100)


@case()
def triplication(locus: Locus) -> None:
    """One haplotype has three copies of 3 kb, and the other has one. SVLEN is that of one copy."""
    locus.het((4000, 4000, locus.ref[4000:7000] * 2))
    locus.expect("DUP", 4000, 3000, CARRIER)
    locus.allow("DUP", 4000)


@case(size=14_000)
def overlapping_deletions(locus: Locus) -> None:
    """Each haplotype has its own 4 kb deletion, and the two share 2 kb."""
    locus.molecule((4000, 8000, ""))
    locus.molecule((6000, 10000, ""))
    locus.expect("DEL", 4000, 4000)
    locus.expect("DEL", 6000, 4000)


@case(size=16_000)
def nested_deletions(locus: Locus) -> None:
    """One haplotype lacks 8 kb, and the other 1.5 kb within them."""
    locus.molecule((4000, 12000, ""))
    locus.molecule((7000, 8500, ""))
    locus.expect("DEL", 4000, 8000)
    locus.expect("DEL", 7000, 1500, f"{HET}|./1")


@case(size=20_000)
def deletion_opposite_duplication(locus: Locus) -> None:
    """One haplotype doubles 10 kb, and the other lacks 2 kb within them."""
    locus.molecule((5000, 5000, locus.ref[5000:15000]))
    locus.molecule((9000, 11000, ""))
    locus.expect("DUP", 5000, 10000)
    locus.expect("DEL", 9000, 2000)


@case()
def deletion_in_tandem_repeat(locus: Locus) -> None:
    """Three of eight imperfect 40-base units are lost."""
    repeat = mutate(locus.novel(40) * 8, 0.03, locus.rng)
    locus.edit_reference((6000, 6320, repeat))
    locus.het((6080, 6200, ""))
    locus.expect("DEL", 6100, 120, slack=140)
