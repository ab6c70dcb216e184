"""Signatures: what each placement of a fragment says about breakpoints.

A signature is two oriented breakends and a range for the gap between them in the donor. Each read lies
some distance from its own breakend, and the two distances add up to the gap. That one sum covers the
papers' deletions, inversions and duplications, and all eight copy cases. A split read is the same with a
gap near zero. The kinds differ in where the second breakend lies:

    JUNCTION  on the reference
    ELEMENT   in a consensus (`other_contig` is a row of ELEMENTS)
    OPEN      nowhere that we know: a clip or an unmapped mate
    SPANNED   just across the site, but too close: the fragment holds a whole insertion
"""

JUNCTION, ELEMENT, OPEN, SPANNED = range(4)
