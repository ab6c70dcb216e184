from varhound.digest.scan.tails import overrun

FLANK = "GATTACAGGCGTGAGCCACCGCGCCCGGCC"


def test_a_tail_that_was_aligned_over_a_mismatch_or_a_gap_is_taken_back():
    assert overrun(FLANK + "A" * 12, "A" * 20, FLANK + "AAAAGAAAAAAA") == (12, 12)
    assert overrun(FLANK + "T" * 12, "T" * 20, FLANK + "TTTTGCTTTTTTTT") == (12, 14)


def test_a_run_that_the_reference_has_stays_aligned():
    assert overrun(FLANK + "A" * 12, "A" * 20, FLANK + "A" * 12) == (0, 0)
    assert overrun(FLANK + "A" * 12, "AAC" * 7, FLANK + "AAAAGAAAAAAA") == (0, 0)
