"""Find mobile element insertions and other structural variants in paired-end reads."""

__version__ = "0.3.0"
