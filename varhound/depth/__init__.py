"""Read depth along the genome."""
