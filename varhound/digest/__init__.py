"""All that is done with one sample's reads: the scan, the three mapping stages, and the signatures."""
