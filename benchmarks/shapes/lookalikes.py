"""Cases whose junctions look like those of another variant."""

from shapes.expected import HOM
from shapes.locus import Locus, case


@case()
def deletion_ending_in_alu(locus: Locus) -> None:
    """A 3 kb deletion starts in plain sequence and ends in a reference Alu that is 1% from its consensus."""
    locus.edit_reference((6900, 6900, locus.aged_alu(0.01)))
    locus.het((4000, 7000, ""))
    locus.expect("DEL", 4000, 3000)


@case(size=90_000)
def identical_reference_copies(locus: Locus) -> None:
    """The reference has five identical copies of 1.2 kb. The donor lacks one, and 3 kb beside another."""
    unit = locus.novel(1200)
    for start in (8000, 25_000, 42_000, 60_000, 78_000):
        locus.edit_reference((start, start + 1200, unit))
    locus.hom((25_000, 26_200, ""), (57_000, 60_000, ""))
    locus.expect("DEL", 25_000, 1200, HOM)
    locus.expect("DEL", 57_000, 3000, HOM)


@case()
def replacement_of_like_length(locus: Locus) -> None:
    """100 bases are replaced by 70 new ones."""
    locus.het((6000, 6100, locus.novel(70)))
    locus.expect("DEL", 6000, 100)
    locus.allow("INS", 6050, 90)
