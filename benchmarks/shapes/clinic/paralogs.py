"""Cases in sequence that the reference has twice, and of the mitochondrion's copies in a chromosome."""

from shapes.clinic.molecules import chain, paralog
from shapes.expected import HOM
from shapes.locus import Locus, Partner, case


@case(size=100_000)
def inversion_between_repeats(locus: Locus) -> None:
    """61 kb turn round between inverted repeats of 3 kb that are 96% alike."""
    paralog(locus, 18_000, 21_000, 79_000, 0.04, inverted=True)
    chain((locus, 0, 19_500), (locus, 80_500, 19_500), (locus, 80_500, 100_000), slack=1600)
    locus.molecule()


@case(size=100_000)
def deletion_in_segdup(locus: Locus) -> None:
    """Both haplotypes lack 8 kb of a 25 kb stretch that has a paralog, 99.7% alike."""
    paralog(locus, 15_000, 40_000, 60_000, 0.003)
    locus.hom((24_000, 32_000, ""))
    locus.expect("DEL", 24_000, 8000, HOM, slack=500)


@case(size=24_000)
def globin_deletion(locus: Locus) -> None:
    """Both haplotypes lack 3.8 kb between blocks of 1.8 kb that are 98.5% alike, so 2 kb have no reads."""
    paralog(locus, 10_000, 11_800, 13_800, 0.015)
    locus.hom((10_900, 14_700, ""))
    locus.expect("DEL", 10_900, 0, HOM, slack=1000)


@case(size=50_000)
def gene_conversion(locus: Locus) -> None:
    """1.5 kb of a gene take the sequence of its pseudogene, 96% alike. Nothing is lost or gained."""
    paralog(locus, 10_000, 18_000, 30_000, 0.04)
    locus.het((13_000, 14_500, locus.ref[33_000:34_500]))
    locus.allow("COPY", 13_750, 900)


@case(size=20_000, partners=(Partner("mitochondrion", 16_500, "chrM"),))
def numts(locus: Locus) -> None:
    """Two pieces of 540 bases of a 600x mitochondrion land in a chromosome. The second runs across the origin."""
    (circle,) = locus.partners
    circle.molecule(share=20, circular=True)
    first = [(circle, 9000, 9540)]
    second = [(circle, 16_020, 16_500), (circle, 0, 60)]
    chain((locus, 0, 6000), *first, (locus, 6000, 14_000), *second, (locus, 14_000, 20_000), need="may")
    locus.molecule()
    locus.expect("COPY|INS|BND", 6000)
    locus.expect("COPY|INS|BND", 14_000)
