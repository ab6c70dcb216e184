"""Cases of long losses: at a chromosome's end, at a gap's edge, and in only some cells."""

from shapes.clinic.molecules import chain, some_cells
from shapes.clinic.rows import allow_any_copies, expect_copies
from shapes.locus import Locus, Partner, case

TELOMERE = "TTAGGG"


@case(size=160_000, partners=(Partner("gained_arm", 160_000),))
def unbalanced_translocation(locus: Locus) -> None:
    """The last 60 kb of one chromosome give way to the last 60 kb of another."""
    (other,) = locus.partners
    chain((locus, 0, 100_000), (other, 100_000, 160_000))
    locus.molecule()
    other.hom()
    expect_copies(locus, 100_000, 160_000, -1)
    expect_copies(other, 100_000, 160_000, 1)


@case(size=160_000)
def healed_terminal_deletion(locus: Locus) -> None:
    """The last 60 kb are lost, and a new telomere caps the break. The reference ends in 600 bases of telomere."""
    locus.ref = locus.ref[:-600] + TELOMERE * 100
    locus.molecule((100_000, 160_000, TELOMERE * 800))
    locus.molecule((160_000, 160_000, TELOMERE * 700))
    expect_copies(locus, 100_000, 159_400, -1)
    locus.allow("BND|INS", 100_000)
    locus.allow("BND", 159_700, 400)


@case(size=120_000)
def beside_a_gap(locus: Locus) -> None:
    """A deletion runs from within a gap of 20 kb to 30 kb past it, and an Alu lies 250 bases before the gap."""
    locus.molecule((50_000, 90_000, ""))
    locus.molecule(locus.insertion(39_750, locus.element("AluYa5")))
    locus.edit_reference((40_000, 60_000, "N" * 20_000))
    locus.expect("ALU", 39_750, 320)
    expect_copies(locus, 60_000, 90_000, -1)
    allow_any_copies(locus, 40_000, 60_000)
    locus.allow("BND|INS", 90_000)


@case(size=200_000)
def mosaic_deletion(locus: Locus) -> None:
    """Four cells in ten lack 100 kb on one haplotype."""
    some_cells(locus, (50_000, 150_000, ""), 0.2)
    locus.expect("DEL", 50_000, 100_000, slack=3000)
