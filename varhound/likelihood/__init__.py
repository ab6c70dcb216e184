"""The one model of the reads: how likely a sample's fragments are, if so many of its haplotypes have an allele.

A haplotype is a set of sequence windows, and a sample's fragments are a Poisson process on them. With a rate λ, and a
weight w(h) for each haplotype:

    log P = Σ over fragments f of log(λ · Σ w(h) · L(f|h))  −  λ · Σ w(h) · E(h)

L sums over the fragment's placements on the windows, and includes the library's strays. E counts the fragments that
could be seen. So no type of variant needs a yield of its own, and nothing here knows of types, ploidy or pedigrees.
"""
