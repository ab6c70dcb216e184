"""What is built once for all samples: the genome, the element library as chrN, and their indexes."""
