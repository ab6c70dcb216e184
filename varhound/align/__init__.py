"""Alignment: of FASTQ to the genome, of reads to all their places, and of one sequence to another."""
