"""Cases of repeat expansions, and of a short tandem duplication."""

from shapes.clinic.molecules import some_cells
from shapes.clinic.rows import LONG
from shapes.expected import CARRIER
from shapes.locus import Locus, case


@case()
def long_expansion(locus: Locus) -> None:
    """One haplotype has 700 CTG where the reference has 20."""
    locus.edit_reference((6000, 6060, "CTG" * 20))
    locus.het((6000, 6060, "CTG" * 700))
    locus.expect(f"INS|DUP|{LONG}", 6030, slack=80)


@case()
def expansion_of_200_units(locus: Locus) -> None:
    """One haplotype has 200 GAA where the reference has 20."""
    locus.edit_reference((6000, 6060, "GAA" * 20))
    locus.het((6000, 6060, "GAA" * 200))
    locus.expect(f"INS|DUP|{LONG}", 6030, slack=80)


@case()
def internal_tandem_duplication(locus: Locus) -> None:
    """Nine molecules in ten have 45 bases twice, with 9 new bases between: 54 more in all."""
    some_cells(locus, (6045, 6045, locus.novel(9) + locus.ref[6000:6045]), 0.9)
    locus.expect("DUP|INS", 6020, 50, CARRIER, slack=60)
