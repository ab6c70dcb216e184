"""Cases of ordinary variants under each ploidy, of circles, and of contig ends."""

from shapes.expected import HAPLOID, HET, HOM
from shapes.locus import Change, Library, Locus, case
from varhound.core.dna import reverse_complement


def assortment(locus: Locus, genotypes: str = HET) -> tuple[Change, ...]:
    """Return the changes for six ordinary variants in 40 kb, and expect them."""
    ref = locus.ref
    locus.expect("ALU", 4000, 320, genotypes)
    locus.expect("DEL", 9000, 2000, genotypes)
    locus.expect("DUP", 16000, 2000, genotypes)
    locus.expect("INV", 23000, 2000, genotypes)
    locus.expect("L1", 30000, 1540, genotypes)
    locus.expect("DEL", 35000, 120, genotypes)
    return (
        locus.insertion(4000, locus.element("AluYa5")),
        (9000, 11000, ""),
        (16000, 16000, ref[16000:18000]),
        (23000, 25000, reverse_complement(ref[23000:25000])),
        locus.insertion(30000, reverse_complement(locus.element("L1HS", last=1500))),
        (35000, 35120, ""),
    )


# Controls and genotypes


@case(size=40_000)
def control(locus: Locus) -> None:
    """Six ordinary heterozygous variants."""
    locus.het(*assortment(locus))


@case(size=40_000)
def inbred(locus: Locus) -> None:
    """Six ordinary variants, all homozygous."""
    locus.hom(*assortment(locus, HOM))


@case(size=40_000, contig="chrX")
def male_x(locus: Locus) -> None:
    """Six ordinary variants on a male's single X."""
    locus.molecule(*assortment(locus, HAPLOID))


@case(size=40_000)
def long_homozygous_deletion(locus: Locus) -> None:
    """Both copies lack 25 kb."""
    locus.hom((8000, 33000, ""))
    locus.expect("DEL", 8000, 25000, HOM)


@case(size=40_000, contig="chr1_hap1")
def phased_assembly(locus: Locus) -> None:
    """Six ordinary variants on a main chromosome whose name ends like an alternate haplotype's."""
    locus.het(*assortment(locus))


@case(size=640_000, library=Library(depth=12))
def deletion_of_600_kb(locus: Locus) -> None:
    """One copy lacks 600 kb, as in a microdeletion syndrome."""
    locus.het((20_000, 620_000, ""))
    locus.expect("DEL", 20_000, 600_000, slack=300)


# Circles and contig ends


@case()
def circle(locus: Locus) -> None:
    """A circular contig with no variant, whose fragments cross the origin."""
    locus.molecule(share=1, circular=True)


@case()
def multicopy_circle(locus: Locus) -> None:
    """A plasmid with no variant, at three times the genome's depth."""
    locus.molecule(share=3, circular=True)


@case(size=16_500, contig="chrM")
def mitochondrial_deletion(locus: Locus) -> None:
    """Four in ten molecules of a 600x circle lack 5 kb."""
    locus.molecule((8500, 13500, ""), share=8, circular=True)
    locus.molecule(share=12, circular=True)
    locus.expect("DEL", 8500, 5000, f"{HET}|{HAPLOID}")


@case()
def insertion_at_contig_start(locus: Locus) -> None:
    """An Alu 150 bases from the start of a contig."""
    locus.hom(locus.insertion(150, locus.element("AluYa5")))
    locus.expect("ALU", 150, 320, HOM)
