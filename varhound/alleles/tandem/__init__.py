"""The alleles of tandem repeats: each sample's two haplotypes, assembled from its reads."""
