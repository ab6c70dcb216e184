"""Cases of one plain change whose junction is obscured by a repeat or by inserted bases."""

from shapes.locus import Locus, case, mutate


@case(size=14_000)
def deletion_between_alus(locus: Locus) -> None:
    """3 kb are lost between the middles of two Alus that are 90% alike."""
    for start in (4000, 7000):
        alu = locus.aged_alu(0.05, tail=0)
        locus.edit_reference((start, start + len(alu), alu))
    locus.het((4150, 7150, ""))
    locus.expect("DEL", 4150, 3000, slack=200)


@case()
def duplication_with_filler(locus: Locus) -> None:
    """2 kb are doubled, with 300 new bases between the copies."""
    locus.het((7000, 7000, locus.novel(300) + locus.ref[5000:7000]))
    locus.expect("DUP|INS", 6000, slack=1100)
    locus.allow("DUP|INS", 6000, 1100)


@case()
def deletion_with_filler(locus: Locus) -> None:
    """1 kb is replaced by 150 new bases."""
    locus.het((5000, 6000, locus.novel(150)))
    locus.expect("DEL", 5000, 1000)
    locus.allow("INS", 5500, 600)


@case()
def alu_with_long_loss(locus: Locus) -> None:
    """An Alu replaces 900 bases."""
    locus.het((5000, 5900, locus.element("AluYa5")))
    locus.expect("ALU", 5450, slack=900)
    locus.expect("DEL", 5000, 900)


@case(size=60_000)
def macrosatellite_piece(locus: Locus) -> None:
    """1.8 kb of an array of six units of 3.3 kb, which are 99% alike, land 20 kb past it."""
    unit = locus.novel(3300)
    array = "".join(mutate(unit, 0.005, locus.rng) for _ in range(6))
    locus.edit_reference((5000, 5000 + len(array), array))
    locus.het((45_000, 45_000, locus.ref[12_000:13_800]))
    locus.expect("COPY|INS", 45_000)
