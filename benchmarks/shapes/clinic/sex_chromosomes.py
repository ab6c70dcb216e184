"""Cases of X and Y."""

from shapes.clinic.molecules import homozygous_snvs, paralog
from shapes.clinic.rows import allow_any_copies
from shapes.locus import Change, Locus, Partner, case, edit

PAR = 80_000


def y_chromosome(x: Locus, y: Locus, *changes: Change) -> None:
    """Add a Y whose pseudoautosomal region is masked in the reference, as in the analysis sets."""
    y.add_molecule(edit(x.ref[:PAR], *changes) + y.ref)
    y.ref = "N" * PAR + y.ref
    x.pseudoautosomal = y.pseudoautosomal = PAR


@case(size=180_000, contig="chrX", partners=(Partner("y_of_par_boundary", 40_000, "chrY"),))
def par_boundary(locus: Locus) -> None:
    """A man's X lacks 20 kb across the pseudoautosomal boundary. His Y lacks 25 kb of the region, between repeats."""
    (y,) = locus.partners
    paralog(locus, 15_000, 17_000, 40_000, 0)
    locus.molecule((72_000, 92_000, ""))
    y_chromosome(locus, y, (16_000, 41_000, ""))
    locus.expect("DEL", 16_000, 25_000, slack=2500)
    locus.expect("DEL", 72_000, 20_000, "0/1|./1|1")


@case(size=240_000, contig="chrX", partners=(Partner("autosome_of_xxy", 450_000), Partner("y_of_xxy", 40_000, "chrY")))
def xxy(locus: Locus) -> None:
    """A boy has two X, and the sheet says male. One X has an Alu and lacks 3 kb and 30 kb."""
    autosome, y = locus.partners
    autosome.hom()
    homozygous_snvs(autosome)
    locus.het(locus.insertion(100_000, locus.element("AluYa5")), (120_000, 123_000, ""), (160_000, 190_000, ""))
    y_chromosome(locus, y)
    locus.expect("ALU", 100_000, 320)
    locus.expect("DEL", 120_000, 3000)
    locus.expect("DEL", 160_000, 30_000)
    allow_any_copies(locus, 0, PAR)
