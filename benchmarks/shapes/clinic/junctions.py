"""A control, and cases of several junctions."""

from itertools import pairwise

from shapes.clinic.molecules import chain, homozygous_snvs, paralog
from shapes.clinic.rows import allow_any_copies, expect_copies
from shapes.controls import assortment
from shapes.locus import Case, Locus, Partner, case, mutate

FLANK = 15_000
PIECE_LENGTHS = (1500, 4000, 9000, 16_000)
LENGTH_JITTER = 500
SURE_BY_DEPTH = 9000  # the shortest piece whose copies must be right


@case(size=100_000)
def ordinary(locus: Locus) -> None:
    """A control: six ordinary variants, and homozygous SNVs, without which uneven copies pass for contamination."""
    locus.het(*assortment(locus))
    locus.ref = locus.ref[:40_000] + mutate(locus.ref[40_000:], 0.002, locus.rng)


@case(size=220_000)
def dup_trp_inv_dup(locus: Locus) -> None:
    """An inverted third copy of 60 kb lies in a duplication. One junction hides in identical inverted repeats."""
    paralog(locus, 126_000, 130_000, 160_000, 0, inverted=True)
    chain((locus, 0, 160_000), (locus, 130_000, 70_000), (locus, 30_000, 220_000), hidden=[0])
    locus.molecule()
    expect_copies(locus, 30_000, 70_000, 1)
    expect_copies(locus, 70_000, 126_000, 2)
    expect_copies(locus, 130_000, 160_000, 1)
    allow_any_copies(locus, 126_000, 130_000)
    allow_any_copies(locus, 160_000, 164_000)


@case(size=220_000)
def dup_nml_dup(locus: Locus) -> None:
    """Two stretches of 40 kb are doubled by one event, and the 70 kb between them are not."""
    chain((locus, 0, 180_000), (locus, 30_000, 70_000), (locus, 140_000, 220_000))
    locus.molecule()
    expect_copies(locus, 30_000, 70_000, 1)
    expect_copies(locus, 140_000, 180_000, 1)
    homozygous_snvs(locus)


@case(size=240_000)
def chromothripsis(locus: Locus) -> None:
    """Six pieces of one haplotype are rejoined by five junctions, and two more are lost."""
    kilobases = ((0, 20), (140, 110), (20, 50), (210, 175), (75, 110), (210, 240))
    chain(*((locus, enters * 1000, leaves * 1000) for enters, leaves in kilobases))
    locus.molecule()
    expect_copies(locus, 50_000, 75_000, -1)
    expect_copies(locus, 140_000, 175_000, -1)
    homozygous_snvs(locus)


def _shuffle(locus: Locus, pieces: int) -> None:
    rng, cuts = locus.rng, [FLANK]
    for _ in range(pieces):
        cuts.append(cuts[-1] + rng.choice(PIECE_LENGTHS) + rng.randrange(LENGTH_JITTER))
    copies = {piece: rng.choice((0, 1, 1, 2)) for piece in pairwise(cuts)}
    inner = []
    for (start, end), count in copies.items():
        directions = (locus, start, end), (locus, end, start)
        inner += [rng.choice(directions) for _ in range(count)]
    rng.shuffle(inner)
    chain((locus, 0, cuts[0]), *inner, (locus, cuts[-1], len(locus.ref)), folds="may")
    locus.molecule()
    for (start, end), count in copies.items():
        if end - start < SURE_BY_DEPTH:
            allow_any_copies(locus, start, end)
        else:
            expect_copies(locus, start, end, count - 1)
    homozygous_snvs(locus)


def _shuffled(pieces: int, letter: str) -> Case:
    def plant(locus: Locus) -> None:
        """Pieces of one haplotype are lost, kept or doubled, in an order and direction that the seed draws."""
        _shuffle(locus, pieces)

    name = f"shuffled_{pieces}{letter}"
    size = 2 * FLANK + pieces * (max(PIECE_LENGTHS) + LENGTH_JITTER)
    return Case(name, plant, size, contig=name, library=None)


shuffled_2a, shuffled_2b = _shuffled(2, "a"), _shuffled(2, "b")
shuffled_3a, shuffled_3b = _shuffled(3, "a"), _shuffled(3, "b")
shuffled_4a, shuffled_4b = _shuffled(4, "a"), _shuffled(4, "b")
shuffled_6a, shuffled_6b = _shuffled(6, "a"), _shuffled(6, "b")


@case(size=40_000, partners=(Partner("insertion_source", 120_000),))
def insertional_translocation(locus: Locus) -> None:
    """An inverted copy of 60 kb of another chromosome replaces 5 kb."""
    (source,) = locus.partners
    chain((locus, 0, 18_000), (source, 90_000, 30_000), (locus, 23_000, 40_000))
    locus.molecule()
    source.hom()
    expect_copies(locus, 18_000, 23_000, -1)
    expect_copies(source, 30_000, 90_000, 1)
