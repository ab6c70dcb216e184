"""Count both alleles in every sample at every site, and turn the counts into family genotypes."""
