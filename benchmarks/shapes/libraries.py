"""Cases of unusual libraries, each with a sample of its own."""

from shapes.controls import assortment
from shapes.locus import Library, Locus, case


@case(size=40_000, library=Library(depth=75, fragment=120, spread=25))
def fragments_shorter_than_reads(locus: Locus) -> None:
    """Fragments of 120 bases, so that reads run on into the adapter."""
    locus.het(*assortment(locus))


@case(size=150_000, library=Library(folded=0.15))
def folded_fragments(locus: Locus) -> None:
    """Three fragments in twenty turn to the other strand within 300 bases, as from fixed tissue."""
    locus.het(*assortment(locus))


@case(size=150_000, library=Library(fragment=167, spread=18, longer=0.15))
def several_fragment_sizes(locus: Locus) -> None:
    """Three fragments in twenty are two or three times as long as the rest, as in cell-free DNA."""
    locus.het(*assortment(locus))


@case(size=40_000, library=Library(trimmed=0.6))
def trimmed_reads(locus: Locus) -> None:
    """Six in ten reads are trimmed, to as few as 30 bases."""
    locus.het(*assortment(locus))


@case(size=40_000, library=Library(dark=0.08))
def poly_g_tails(locus: Locus) -> None:
    """Eight in a hundred reads end in a run of G of high quality."""
    locus.het(*assortment(locus))


@case(size=40_000, library=Library(depth=60, chimeric=0.1))
def chimeric_library(locus: Locus) -> None:
    """One fragment in ten is ligated to a piece of Alu or of another place."""
    locus.het(*assortment(locus))


@case(size=6000, library=Library(depth=1500, fragment=250, spread=50))
def deep_short_duplication(locus: Locus) -> None:
    """A heterozygous 77-base tandem duplication in a 1,500x panel."""
    locus.het((3000, 3000, locus.ref[3000:3077]))
    locus.expect("DUP|INS", 3000, 77, slack=100)


@case(size=6000, library=Library(depth=1500, fragment=250, spread=50))
def deep_subclonal_duplication(locus: Locus) -> None:
    """A 300-base tandem duplication in 7% of the molecules of a 1,500x panel."""
    locus.molecule((3000, 3000, locus.ref[3000:3300]), share=0.07)
    locus.molecule(share=0.93)
    locus.expect("DUP|INS", 3000, 300, slack=320)
