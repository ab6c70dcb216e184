"""Cases of mobile element insertions."""

from shapes.locus import Locus, case
from varhound.core.dna import reverse_complement


@case()
def element_with_short_loss(locus: Locus) -> None:
    """An Alu replaces 20 bases, with no target site duplication."""
    locus.het((6000, 6020, locus.element("AluYa5")))
    locus.expect("ALU", 6000, 306)


@case()
def element_with_long_loss(locus: Locus) -> None:
    """1.5 kb of L1 replace 3 kb."""
    locus.het((4000, 7000, locus.element("L1HS", last=1500)))
    locus.expect("L1", 5500, 1525, slack=1540)
    locus.expect("DEL", 4000, 3000)


@case(size=16_000)
def element_with_long_duplication(locus: Locus) -> None:
    """An insertion lies between two copies of 5 kb, as after a virus's integration."""
    locus.het(locus.insertion(5000, locus.elements["HERVK"][2000:5000], tsd=5000))
    locus.expect("HERV", 7500, slack=2600)
    locus.allow("DUP", 5000)


@case()
def two_alus_on_one_haplotype(locus: Locus) -> None:
    """Two Alus face each other, 90 bases apart."""
    forward = locus.insertion(6000, locus.element("AluYa5"))
    backward = locus.insertion(6090, reverse_complement(locus.element("AluYb8")))
    locus.het(forward, backward)
    locus.expect("ALU", 6000, slack=25)
    locus.expect("ALU", 6090, slack=25)


@case()
def two_families_at_one_site(locus: Locus) -> None:
    """One haplotype has an Alu, and the other an L1 at the same base."""
    locus.molecule(locus.insertion(6000, locus.element("AluYa5")))
    locus.molecule(locus.insertion(6000, locus.element("L1HS", last=1500)))
    locus.expect("ALU", 6000, 320)
    locus.expect("L1", 6000, 1540)


@case()
def two_alus_close_together(locus: Locus) -> None:
    """Each haplotype has its own Alu, 100 bases from the other's."""
    locus.molecule(locus.insertion(6000, locus.element("AluYa5")))
    locus.molecule(locus.insertion(6100, locus.element("AluYb8")))
    locus.expect("ALU", 6000, 320)
    locus.expect("ALU", 6100, 327)


@case()
def element_in_reference_copy(locus: Locus) -> None:
    """An Alu lands inside an older reference Alu on the same strand."""
    locus.edit_reference((6000, 6000, locus.aged_alu(0.08)))
    locus.het(locus.insertion(6120, locus.element("AluYb8")))
    locus.expect("ALU", 6120, 327)


@case()
def element_in_reference_tail(locus: Locus) -> None:
    """An Alu lands in the poly-A tail of a reference Alu on the same strand."""
    locus.edit_reference((6000, 6000, locus.aged_alu(0.08, tail=0) + "A" * 25))
    locus.het(locus.insertion(6295, locus.element("AluYb8")))
    locus.expect("ALU", 6295, 327)


@case()
def element_without_tail(locus: Locus) -> None:
    """An inner piece of L1, with no tail and no target site duplication."""
    locus.het((6000, 6000, locus.elements["L1HS"][3000:3900]))
    locus.expect("L1", 6000, 900)


@case(size=20_000)
def orphan_transduction(locus: Locus) -> None:
    """Only the 400 bases after a source element move, with a poly-A tail."""
    locus.edit_reference((3000, 4025, locus.element("L1HS", last=1000)))
    locus.het(locus.insertion(15000, locus.ref[4100:4500] + "A" * 40))
    locus.expect("L1|COPY|INS", 15000, 454)


@case()
def solo_ltr(locus: Locus) -> None:
    """A lone LTR, which must not get the length of a provirus."""
    whole = locus.elements["HERVK"]
    ltr = whole[whole.rindex(whole[:20]) :]
    locus.het(locus.insertion(6000, ltr, tsd=6))
    locus.expect("HERV", 6000, len(ltr))


@case()
def provirus(locus: Locus) -> None:
    """A whole provirus, which must not get the length of a lone LTR."""
    whole = locus.elements["HERVK"]
    locus.het(locus.insertion(6000, whole, tsd=6))
    locus.expect("HERV", 6000, len(whole))
