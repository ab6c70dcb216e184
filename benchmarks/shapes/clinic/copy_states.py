"""Cases whose junctions look like a plain duplication's or inversion's, while their copies do not."""

from shapes.clinic.molecules import chain
from shapes.clinic.rows import expect_copies
from shapes.locus import Locus, case


@case(size=200_000)
def ring(locus: Locus) -> None:
    """One chromosome loses 30 kb at each end, and closes into a ring."""
    chain((locus, 30_000, 170_000), circular=True)
    locus.molecule()
    expect_copies(locus, 0, 30_000, -1)
    expect_copies(locus, 170_000, 200_000, -1)


@case(size=200_000)
def amplicon(locus: Locus) -> None:
    """Each cell has ten circles of two pieces of 30 kb, one of them inverted, beside two whole chromosomes."""
    chain((locus, 30_000, 60_000), (locus, 150_000, 120_000), circular=True, share=5)
    locus.hom()
    expect_copies(locus, 30_000, 60_000, 10)
    expect_copies(locus, 120_000, 150_000, 10)


@case(size=120_000)
def inverted_triplication(locus: Locus) -> None:
    """An inverted third copy of 20 kb lies in a duplication of 60 kb, and reads show both junctions."""
    chain((locus, 0, 90_000), (locus, 70_000, 50_000), (locus, 30_000, 120_000))
    locus.molecule()
    expect_copies(locus, 30_000, 50_000, 1)
    expect_copies(locus, 50_000, 70_000, 2)
    expect_copies(locus, 70_000, 90_000, 1)
